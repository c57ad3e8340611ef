//! Terms that a command uses as patterns.

use super::{Compiled, Compiler, Fault};
use crate::automata::{Nfa, Pair, Pushdown, letters};
use crate::budget::{Budget, Limited, attempt, with_stack};
use crate::compile::FoundPattern;
use crate::compile::term::{BuiltIn, Link, Node, Sort};
use crate::compile::{Member, Term};
use crate::model::{Generator, Labelled, Pattern, Positional, System, Wiring};
use crate::schedule;
use crate::syntax::Problem;
use crate::syntax::ast::SetOp;
use std::sync::Arc;

impl Compiler<'_> {
    /// A permutation of positions is recognised over two letters and never tabulated: `rotate`
    /// has 196 million edges over 581 letters.
    pub fn pattern(&mut self, term: &Term, system: &System) -> Compiled<Pattern> {
        // A command restricts its pattern to S × S, so these restrictions can be left to it.
        match &term.bare().node {
            Node::Found(id)
                if let Some(found) = self.scope.found(*id)
                    && let Some([only]) = found.value.get().map(Vec::as_slice)
                    && found.system.built().is_some_and(|home| {
                        home.alphabet == system.alphabet && home.configs == system.configs
                    }) =>
            {
                return Ok(only.pattern.clone());
            }
            Node::Chain(first, rest)
                if let [
                    Link {
                        op: SetOp::Intersection,
                        operand: restriction,
                    },
                ] = &rest[..]
                    && let Node::Cross([inputs, outputs]) = &restriction.bare().node
                    && self.dfa(inputs)? == system.configs
                    && self.dfa(outputs)? == system.configs
                    && let Some(positional) = self.positional(first)? =>
            {
                return Ok(Pattern::Positional(positional));
            }
            _ => {}
        }
        match self.positional(term)? {
            Some(positional) => Ok(Pattern::Positional(positional)),
            None => self.table(term),
        }
    }

    /// The automaton of a term over the whole alphabet.
    pub fn table(&mut self, term: &Term) -> Compiled<Pattern> {
        match self.found_mirror(term).map(|found| &found.pattern) {
            Some(Pattern::Positional(mirror)) => {
                return Ok(mirror.tabulate(
                    &Vec::from_iter(crate::automata::letters(self.size)),
                    self.budget,
                )?);
            }
            Some(pushdown) => return Ok(pushdown.clone()),
            None => {}
        }
        Ok(match term.sort {
            Sort::Pushdown => Pattern::Pushdown(Arc::new(self.pushdown(term)?)),
            Sort::Language | Sort::Relation => Pattern::Regular(Arc::new(self.shrunk(term)?)),
        })
    }

    /// What a search has bound, if a term is just that and needs a stack.
    pub fn found_mirror(&self, term: &Term) -> Option<&FoundPattern> {
        let Node::Found(id) = term.bare().node else {
            return None;
        };
        let found = self
            .scope
            .found(id)
            .filter(|found| *found.system.layout.alphabet == *self.alphabet)?;
        (found.value.get()?.first()).filter(|found| found.pattern.needs_stack())
    }

    pub fn members(&mut self, members: &[Member], system: &System) -> Compiled<Vec<Labelled>> {
        let mut patterns = Vec::new();
        for Member {
            label,
            term,
            letters,
            ..
        } in members
        {
            match &term.node {
                Node::Found(id)
                    if let Some(found) = self.scope.found(*id)
                        && found.is_group
                        && !found.only_moves_positions()
                        && found.system.layout.alphabet != system.alphabet =>
                {
                    let problem = Problem::error(
                        "this group renames the letters of another system",
                        term.span,
                        "found for a different alphabet",
                    );
                    return Err(problem.help("run `discover` on this system").into());
                }
                // Other discovered generators permute positions, so they fit any system.
                Node::Found(id)
                    if let Some(found) = self.scope.found(*id)
                        && found.is_group =>
                {
                    for mut generator in found
                        .labelled()
                        .ok_or_else(|| Fault::Missing(found.name.clone()))?
                    {
                        if let Some((letters, positional)) =
                            letters.as_ref().zip(generator.pattern.positional())
                        {
                            generator.pattern = positional.tabulate(letters, self.budget)?;
                        }
                        patterns.push(generator);
                    }
                }
                _ => patterns.push(Labelled {
                    label: label.clone(),
                    pattern: self.pattern(term, system)?,
                }),
            }
        }
        Ok(patterns)
    }

    /// The distinct permutations of positions among some patterns, each with its first label.
    pub fn positional_members(&mut self, members: &[Member]) -> Compiled<Vec<Generator>> {
        let mut distinct: Vec<Generator> = Vec::new();
        for Member { label, term, .. } in members {
            if let Some(positional) = self.positional(term)?
                && distinct
                    .iter()
                    .all(|earlier| earlier.positional != positional)
            {
                distinct.push(Generator {
                    name: Some(label.clone()),
                    positional,
                });
            }
        }
        Ok(distinct)
    }

    /// The permutation of positions that a linear term is, if it is one.
    pub fn positional(&mut self, term: &Term) -> Compiled<Option<Positional>> {
        if !term.usage.is_linear {
            return Ok(None);
        }
        let effort = self
            .budget
            .with_effort(schedule::verify::RECOGNISING_A_WIRING);
        let mut binary = Compiler {
            size: 2,
            ..Compiler::new(self.alphabet, self.scope, &effort)
        };
        let recognised = match binary.table(term) {
            Ok(Pattern::Regular(nfa)) => nfa.to_dfa(&effort).and_then(|dfa| {
                Ok(Wiring::recognise(&dfa, 2, &effort)?
                    .map(|wiring| Positional::Wired(Arc::new(wiring))))
            }),
            Ok(Pattern::Pushdown(pushdown)) => mirror_of(&pushdown, &effort),
            Err(Fault::Exhausted(cause)) => Err(cause),
            Ok(Pattern::Positional(_)) | Err(_) => Ok(None),
        };
        let positional = attempt(recognised)?.flatten();
        if positional.is_some() {
            binary
                .problems
                .into_iter()
                .for_each(|warning| self.warn(warning));
        }
        Ok(positional)
    }

    fn pushdown(&mut self, term: &Term) -> Compiled<Pushdown> {
        with_stack(|| self.build_pushdown(term))
    }

    fn build_pushdown(&mut self, term: &Term) -> Compiled<Pushdown> {
        let budget = self.budget;
        if term.sort != Sort::Pushdown {
            return Ok(Pushdown::from_nfa(&self.length_preserving(term)?));
        }
        match &term.node {
            Node::Machine(machine) => self.pushdown_machine(machine),
            Node::Shared(inner) => self.pushdown(inner),
            Node::Union(parts) => parts.iter().try_fold(Pushdown::default(), |all, part| {
                Ok(all.union(&self.pushdown(part)?, budget)?)
            }),
            Node::Concat(parts) => {
                let empty_word = Pushdown::from_nfa(&Nfa::word(&[]));
                parts.iter().try_fold(empty_word, |all, part| {
                    Ok(all.concatenation(&self.pushdown(part)?, budget)?)
                })
            }
            Node::Any(binders, body) => {
                let mut all = Pushdown::default();
                self.for_each_binding(binders, &mut |this| {
                    all = all.union(&this.pushdown(body)?, budget)?;
                    Ok(())
                })?;
                Ok(all)
            }
            Node::Chain(first, rest) => {
                let parts = rest.iter().map(|link| &link.operand).chain([first]);
                let (stacked, regular): (Vec<_>, Vec<_>) =
                    parts.partition(|part| part.sort == Sort::Pushdown);
                let pushdown = self.pushdown(stacked[0])?;
                regular.into_iter().try_fold(pushdown, |all, part| {
                    Ok(all.intersection(&self.length_preserving(part)?, budget)?)
                })
            }
            Node::Call(BuiltIn::Compose, sides) if sides[0].sort == Sort::Pushdown => {
                let second = self.length_preserving(&sides[1])?;
                Ok(self.pushdown(&sides[0])?.compose(&second, budget)?)
            }
            // The inverse of a composition is that of the inverses, in the other order.
            Node::Call(BuiltIn::Compose, sides) => {
                let first = self.length_preserving(&sides[0])?;
                let inverse = self.pushdown(&sides[1])?.relabel(Pair::flipped);
                let composed = inverse.compose(&first.inverse(), budget)?;
                Ok(composed.relabel(Pair::flipped))
            }
            _ => Err(Problem::error(
                "a pushdown pattern cannot stand here",
                term.span,
                "this needs a stack",
            )
            .into()),
        }
    }

    fn length_preserving(&mut self, term: &Term) -> Compiled<Nfa> {
        let nfa = self.shrunk(term)?;
        match nfa
            .containing(Pair::is_padded, self.budget)?
            .shortest_word(self.budget)?
        {
            Some(pairs) => Err(self
                .changes_length(
                    "a pushdown pattern combines only with relations that keep lengths",
                    term,
                    &pairs,
                )
                .into()),
            None => Ok(nfa),
        }
    }
}

/// The mirror that a pushdown automaton over two letters equals, by comparing them folded.
fn mirror_of(pushdown: &Pushdown, budget: &Budget) -> Limited<Option<Positional>> {
    let Some(folding) = pushdown.folding(budget)? else {
        return Ok(None);
    };
    let mirror = Positional::Mirror(folding.fold);
    let Pattern::Pushdown(table) = mirror.tabulate(&letters(2).collect::<Vec<_>>(), budget)? else {
        return Ok(None);
    };
    let Some(expected) = table
        .folding(budget)?
        .filter(|expected| expected.fold == folding.fold)
    else {
        return Ok(None);
    };
    Ok((folding.folded.to_dfa(budget)? == expected.folded.to_dfa(budget)?).then_some(mirror))
}
