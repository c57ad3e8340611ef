//! Making a term of a node, and with it deciding whether the term is *linear*.
//!
//! `rotate` over 581 letters has 196 million edges, and over two it has twelve. Linearity is the
//! licence to look at two letters only. Two do not always suffice: with `any x: x/x x/x x/x` and
//! its like, a term can ask that some letters of a word be equal, and over two letters any three
//! hold two that are.
//!
//! A *derivation* is one way of reading a pair of words through the term. Each variable in it ties
//! together the cells that it stands for, and each `.` ties an input cell to the output cell below.
//! A term is linear if it names no letter, tests none, and no derivation uses a variable more than
//! twice. Then cells are tied in pairs, and any letters may be given to the pairs.
//!
//! Suppose such a term is the permutation π over two letters. Take any derivation, and give one
//! pair the second letter and all others the first. The result is in π, so that pair is an input
//! cell and the output cell that π takes it to. Every derivation thus ties the cells exactly as π
//! does, whatever the alphabet, and there is a derivation of each length. So the term is π over
//! every alphabet.

use super::term::{
    Atom, Binder, BuiltIn, Indexed, Machine, Node, Sort, SystemPart, Term, TermData,
};
use super::usage::{TOO_MANY, Usage};
use crate::syntax::Span;
use crate::syntax::ast::MachineKind;
use std::rc::Rc;

impl Node {
    pub fn into_term(self, span: Span) -> Term {
        let children = self.children();
        let has_stack = children.iter().any(|child| child.sort == Sort::Pushdown);
        let sort = match &self {
            Node::Call(BuiltIn::Compose, _) if has_stack => Sort::Pushdown,
            Node::Cross(_)
            | Node::Found(_)
            | Node::Call(BuiltIn::Compose | BuiltIn::Iterate(_), _) => Sort::Relation,
            Node::Part(_, SystemPart::Step | SystemPart::Rules(_)) => Sort::Relation,
            Node::Call(BuiltIn::Domain | BuiltIn::Range | BuiltIn::Image, _) => Sort::Language,
            Node::Machine(machine) if machine.kind == MachineKind::Pushdown => Sort::Pushdown,
            _ => children
                .iter()
                .map(|child| child.sort)
                .max()
                .unwrap_or(Sort::Language),
        };
        let usage = usage_of(&self, &children, sort);
        let is_single = match &self {
            Node::Letter(_) | Node::Variable(_) | Node::AnyLetter => true,
            Node::Union(_) | Node::Cross(_) | Node::Shared(_) => {
                children.iter().all(|child| child.is_single)
            }
            _ => false,
        };
        let may_pad = (matches!(self, Node::Cross(_)) && !is_single)
            || children.iter().any(|child| child.may_pad);
        let depth = children
            .iter()
            .map(|child| child.depth.saturating_add(1))
            .max()
            .unwrap_or(0);
        Rc::new(TermData {
            node: self,
            sort,
            span,
            depth,
            is_single,
            may_pad,
            usage,
        })
    }
}

fn usage_of(node: &Node, children: &[&Term], sort: Sort) -> Usage {
    let parts = || children.iter().map(|child| usage_within(child, sort));
    match node {
        Node::Letter(letter) => usage_of_atom(Atom::Letter(*letter)),
        Node::Variable(variable) => Usage::once(*variable),
        Node::Union(_) => Usage::choice(parts()),
        // Each side lies on one track only, so its uses are not doubled.
        Node::Cross(sides) => Usage::sum(sides.iter().map(|side| side.usage.clone())),
        // A variable bound outside a repetition is used again in each round.
        Node::Repeat { most: Some(1), .. } => Usage::sum(parts()),
        Node::Repeat { .. } | Node::Call(BuiltIn::Iterate(_), _) => {
            Usage::sum(parts()).times(TOO_MANY)
        }
        // A language may yet be read as a relation, which would double its uses.
        Node::Any(binders, body) => bound(
            body.usage.clone(),
            binders,
            if sort == Sort::Language { 1 } else { 2 },
        ),
        Node::Machine(machine) => usage_of_machine(machine, sort),
        Node::AnyLetter | Node::Concat(_) | Node::Shared(_) => Usage::sum(parts()),
        // The first and last only move cells about. A composition joins pairs end to end, at the
        // cells of the middle word, into chains that again have two ends.
        Node::Call(BuiltIn::Inverse | BuiltIn::Compose | BuiltIn::Reverse, _) => {
            Usage::sum(parts())
        }
        // An intersection, a difference or a restriction tests letters. A projection drops a track,
        // and so can hide such a test. What is already an automaton has letters of its own.
        Node::Call(BuiltIn::Domain | BuiltIn::Range | BuiltIn::Image, _)
        | Node::Chain(..)
        | Node::Restricted(_)
        | Node::Part(..)
        | Node::Found(_)
        | Node::Hole => Usage::sum(parts()).nonlinear(),
    }
}

/// A term's usage as a part of one of this sort. As a relation, a language has each of its letters
/// on both tracks.
fn usage_within(term: &TermData, sort: Sort) -> Usage {
    let is_doubled = term.sort == Sort::Language && sort != Sort::Language;
    term.usage.clone().times(if is_doubled { 2 } else { 1 })
}

fn usage_of_atom(atom: Atom) -> Usage {
    match atom {
        Atom::Letter(_) => Usage::nothing().nonlinear(),
        Atom::Variable(variable) => Usage::once(variable),
    }
}

/// The usage outside some binders. One with an `in` tests its letter.
fn bound(body: Usage, binders: &[Binder], allowed: u8) -> Usage {
    let ranges = binders
        .iter()
        .flat_map(|binder| &binder.range)
        .map(|range| range.usage.clone().nonlinear());
    let is_bound = |variable| binders.iter().any(|binder| binder.variable == variable);
    Usage::sum(ranges.chain([body])).close(is_bound, allowed)
}

/// A letter that a state or stack symbol carries joins one use on the way in to one on the way out.
/// With two uses on each edge at most, a tie is a chain along the run, and has two ends.
fn usage_of_machine(machine: &Machine, sort: Sort) -> Usage {
    let carried =
        |indexed: &Indexed| Usage::sum(indexed.letters.iter().copied().map(usage_of_atom));
    let ends = machine
        .starts
        .iter()
        .chain(&machine.accepting)
        .map(|end| bound(carried(&end.state), &end.binders, 2));
    let edges = machine.edges.iter().map(|edge| {
        let indexed = [&edge.from, &edge.to]
            .into_iter()
            .chain(edge.stack.symbol());
        bound(
            Usage::sum(
                indexed
                    .map(carried)
                    .chain([usage_within(&edge.label, sort)]),
            ),
            &edge.binders,
            2,
        )
    });
    // A run may take an edge any number of times, and use an outer variable each time.
    let usage = Usage::sum(ends.chain(edges)).times(TOO_MANY);
    // In a language both ends of a chain lie on one track, which as a relation makes four cells.
    if sort == Sort::Language {
        usage.nonlinear()
    } else {
        usage
    }
}
