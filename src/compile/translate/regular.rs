//! Terms that are finite automata.

use super::{Compiled, Compiler, Fault};
use crate::automata::{Builder, Letter, Nfa, Pair, Side, StateId, letters};
use crate::budget::with_stack;
use crate::compile::term::{BuiltIn, Link, Node, SystemPart};
use crate::compile::{BindingId, Found, FoundPattern, Term};
use crate::model::Alphabet;
use crate::syntax::Span;
use crate::syntax::ast::SetOp;
use crate::syntax::{Problem, excerpt, quote};
use std::rc::Rc;
use std::sync::Arc;

/// A union of more parts than this is built piece by piece, merging like states.
const WIDE_UNION: usize = 32;

impl Compiler<'_> {
    /// The automaton of a term, without the words that have a letter after padding.
    pub fn regular(&mut self, term: &Term) -> Compiled<Arc<Nfa>> {
        with_stack(|| self.build_regular(term))
    }

    fn build_regular(&mut self, term: &Term) -> Compiled<Arc<Nfa>> {
        let budget = self.budget;
        let nfa = match &term.node {
            Node::Shared(inner) => return self.once(inner),
            Node::Cross([inputs, outputs]) if !term.is_single => self
                .regular(inputs)?
                .cross(&*self.regular(outputs)?, budget)?,
            Node::Union(parts) if parts.len() > WIDE_UNION && !term.is_single => {
                self.wide_union(parts)?
            }
            Node::Chain(first, rest) => self.chain(first, rest)?,
            Node::Call(built_in, arguments) => self.built_in(*built_in, arguments)?,
            Node::Restricted([inner, configs]) => {
                let configs = self.dfa(configs)?;
                self.regular(inner)?
                    .restricted(&configs, &configs, budget)?
            }
            Node::Part(system, part) => self.part(*system, part)?,
            Node::Found(id) => self.found(self.search_at(*id)?, term.span)?,
            _ => {
                let mut builder = Builder::new(budget);
                let (start, end) = (builder.state()?, builder.state()?);
                self.emit(term, &mut builder, start, end)?;
                self.well_padded(builder.finish(&[start], &[end])?, term)?
            }
        };
        Ok(Arc::new(nfa))
    }

    pub fn shrunk(&mut self, term: &Term) -> Compiled<Nfa> {
        Ok(Arc::unwrap_or_clone(self.regular(term)?).shrunk(self.budget)?)
    }

    fn once(&mut self, mut term: &Term) -> Compiled<Arc<Nfa>> {
        while let Node::Shared(inner) = &term.node {
            term = inner;
        }
        if let Some((_, nfa)) = self.shared.get(&Rc::as_ptr(term)) {
            return Ok(nfa.clone());
        }
        let nfa = Arc::new(self.shrunk(term)?);
        self.keep(&nfa)?;
        self.shared
            .insert(Rc::as_ptr(term), (term.clone(), nfa.clone()));
        Ok(nfa)
    }

    /// Adds paths for the term between two states. No edge enters `from` or leaves `to`, so the
    /// two may be one state, and several terms may share them.
    pub(super) fn emit(
        &mut self,
        term: &Term,
        builder: &mut Builder,
        from: StateId,
        to: StateId,
    ) -> Compiled<()> {
        self.budget.step()?;
        with_stack(|| self.emit_node(term, builder, from, to))
    }

    fn emit_node(
        &mut self,
        term: &Term,
        builder: &mut Builder,
        from: StateId,
        to: StateId,
    ) -> Compiled<()> {
        match &term.node {
            Node::Letter(_) | Node::Variable(_) | Node::AnyLetter => {
                self.letters_of(term)?
                    .into_iter()
                    .try_for_each(|letter| builder.edge(from, Pair::same(letter), to))?;
            }
            Node::Cross([inputs, outputs]) if term.is_single => {
                let outputs = self.letters_of(outputs)?;
                for input in self.letters_of(inputs)? {
                    outputs
                        .iter()
                        .try_for_each(|&output| builder.edge(from, Pair::new(input, output), to))?;
                }
            }
            Node::Union(parts) if parts.len() <= WIDE_UNION || term.is_single => {
                parts
                    .iter()
                    .try_for_each(|part| self.emit(part, builder, from, to))?;
            }
            Node::Concat(parts) => {
                let mut current = from;
                for (index, part) in parts.iter().enumerate() {
                    let next = if index + 1 == parts.len() {
                        to
                    } else {
                        builder.state()?
                    };
                    self.emit(part, builder, std::mem::replace(&mut current, next), next)?;
                }
                if parts.is_empty() {
                    builder.empty_move(from, to)?;
                }
            }
            Node::Repeat { body, least, most } => {
                self.emit_repeat(body, (*least, *most), builder, from, to)?
            }
            Node::Any(binders, body) => {
                self.for_each_binding(binders, &mut |this| this.emit(body, builder, from, to))?
            }
            Node::Machine(machine) => self.emit_machine(machine, builder, from, to)?,
            Node::Shared(_) if term.is_single => {
                let nfa = self.regular(term)?;
                nfa.all_edges()
                    .try_for_each(|(_, edge)| builder.edge(from, edge.label, to))?;
            }
            Node::Hole => {}
            _ => builder.embed(from, &*self.regular(term)?, to)?,
        }
        Ok(())
    }

    /// The letters of a language of single letters.
    fn letters_of(&mut self, term: &Term) -> Compiled<Vec<Letter>> {
        match term.node {
            Node::Letter(letter) => Ok(vec![letter]),
            Node::Variable(variable) => Ok(self.value(variable).into_iter().collect()),
            Node::AnyLetter => Ok(letters(self.size).collect()),
            _ => self.letter_set(term),
        }
    }

    fn emit_repeat(
        &mut self,
        body: &Term,
        (mut least, most): (usize, Option<usize>),
        builder: &mut Builder,
        from: StateId,
        to: StateId,
    ) -> Compiled<()> {
        let copies = most.unwrap_or(least + 1);
        let mut table = (copies > 1 && !body.is_single)
            .then(|| self.shrunk(body))
            .transpose()?;
        if let Some(table) = &mut table {
            // Copies that may each be empty would all be joined to each other by empty moves.
            if table.accepts(&[]) {
                (*table, least) = (table.containing(|_| true, self.budget)?, 0);
            }
            self.budget.fits(table.bytes().saturating_mul(copies))?;
        }
        let copy = |this: &mut Self, builder: &mut Builder, from, to| match &table {
            Some(table) => Ok(builder.embed(from, table, to)?),
            None => this.emit(body, builder, from, to),
        };
        let mut current = from;
        for count in 0..most.unwrap_or(least) {
            if count >= least {
                builder.empty_move(current, to)?;
            }
            let next = builder.state()?;
            copy(self, builder, std::mem::replace(&mut current, next), next)?;
        }
        if most.is_none() {
            let hub = builder.state()?;
            builder.empty_move(std::mem::replace(&mut current, hub), hub)?;
            copy(self, builder, hub, hub)?;
        }
        Ok(builder.empty_move(current, to)?)
    }

    fn wide_union(&mut self, parts: &[Term]) -> Compiled<Nfa> {
        let chunks = parts.chunks(parts.len().div_ceil(WIDE_UNION));
        let united = chunks.map(|chunk| {
            if let [part] = chunk {
                self.regular(part)
            } else {
                self.wide_union(chunk).map(Arc::new)
            }
        });
        let united = united.collect::<Compiled<Vec<_>>>()?;
        Ok(Nfa::union(
            &united.iter().map(|part| &**part).collect::<Vec<_>>(),
            self.budget,
        )?)
    }

    fn chain(&mut self, first: &Term, rest: &[Link]) -> Compiled<Nfa> {
        let mut result = self.shrunk(first)?;
        for Link { op, operand: term } in rest {
            let combined = match op {
                SetOp::Intersection => result.intersection(&self.shrunk(term)?, self.budget)?,
                SetOp::Difference => result.difference(&self.dfa(term)?, self.budget)?,
            };
            result = combined.shrunk(self.budget)?;
        }
        Ok(result)
    }

    fn built_in(&mut self, built_in: BuiltIn, arguments: &[Term]) -> Compiled<Nfa> {
        let budget = self.budget;
        let first = self.shrunk(&arguments[0])?;
        Ok(match built_in {
            BuiltIn::Inverse => first.inverse(),
            BuiltIn::Compose => first.compose(&self.shrunk(&arguments[1])?, budget)?,
            BuiltIn::Iterate(count) => (0..count)
                .try_fold(Nfa::universal(self.size), |so_far, _| {
                    so_far.compose(&first, budget)?.shrunk(budget)
                })?,
            BuiltIn::Domain => first.project(Side::Input, budget)?,
            BuiltIn::Range => first.project(Side::Output, budget)?,
            BuiltIn::Image => first.image(&self.shrunk(&arguments[1])?, budget)?,
            BuiltIn::Reverse => {
                let (reversed, misplaced) = first.reversed(budget)?.split_by_padding(budget)?;
                if let Some(mut pairs) = misplaced.shortest_word(budget)? {
                    pairs.reverse();
                    return Err(self
                        .changes_length(
                            "`reverse` needs a relation that keeps lengths",
                            &arguments[0],
                            &pairs,
                        )
                        .into());
                }
                reversed
            }
        })
    }

    pub(super) fn changes_length(&self, message: &str, term: &Term, pairs: &[Pair]) -> Problem {
        let [from, to] = Side::BOTH.map(|side| self.spelt(pairs, side));
        Problem::error(message, term.span, format!("this takes `{from}` to `{to}`")).help(
            "pair letters one by one, as in `a/b c/d`; a blank letter can stand for an unused \
             position",
        )
    }

    fn well_padded(&mut self, nfa: Nfa, term: &Term) -> Compiled<Nfa> {
        if !nfa.has_label(Pair::is_padded) {
            return Ok(nfa);
        }
        let (kept, dropped) = nfa.split_by_padding(self.budget)?;
        if let Some(pairs) = dropped.shortest_word(self.budget)? {
            let name = |letter| self.alphabet.name(letter).map_or("#".into(), quote);
            let shown: Vec<_> = pairs
                .iter()
                .map(|pair| format!("{}/{}", name(pair.input), name(pair.output)))
                .collect();
            let label = format!("such as `{}`", excerpt(&shown.join(" ")));
            let warning = Problem::warning(
                "words with a letter after padding are dropped",
                term.span,
                label,
            );
            self.warn(warning.help("padding may only end a word; pair whole words with `(…)/(…)`"));
        }
        Ok(kept)
    }

    /// An automaton over another system's letters, renumbered for this alphabet.
    fn imported(&self, nfa: &Nfa, source: &Alphabet) -> Nfa {
        if source == self.alphabet {
            return nfa.clone();
        }
        let renamed: Vec<_> = source
            .names()
            .map(|name| self.alphabet.letter(name))
            .collect();
        let rename = |letter: Letter| {
            if letter.is_pad() {
                Some(letter)
            } else {
                renamed[letter.index()]
            }
        };
        nfa.relabel(|label| Some(Pair::new(rename(label.input)?, rename(label.output)?)))
    }

    fn part(&mut self, id: BindingId, part: &SystemPart) -> Compiled<Nfa> {
        let definition = self.scope.system(id).ok_or_else(|| {
            self.budget
                .internal_error("a term names a system that is not declared")
        })?;
        let system = self.system(definition)?;
        let nfa = match part {
            SystemPart::Configs => Nfa::clone(&system.configs),
            SystemPart::Init => system.init.clone().unwrap_or_default().into_nfa(),
            SystemPart::Step => Nfa::clone(&system.step),
            // The sets of a protocol have no words.
            SystemPart::Bad(_) if definition.protocol().is_some() => Nfa::default(),
            SystemPart::Bad(bad) => Nfa::clone(&system.bad_set(*bad).words),
            SystemPart::Rules(rules) => {
                let relations: Vec<&Nfa> = rules
                    .iter()
                    .map(|&rule| &*system.rule(rule).relation)
                    .collect();
                system.restrict(&Nfa::union(&relations, self.budget)?, self.budget)?
            }
        };
        Ok(self.imported(&nfa, &system.alphabet))
    }

    fn found(&mut self, found: &Found, span: Span) -> Compiled<Nfa> {
        let FoundPattern { pattern, .. } = found
            .value
            .get()
            .and_then(|value| value.first())
            .ok_or_else(|| Fault::Missing(found.name.clone()))?;
        let system = self.system(&found.system)?;
        let Some(relation) = pattern.regular(system.letter_count(), self.budget)? else {
            let message = format!("`{}` needs a stack", crate::syntax::excerpt(&found.name));
            let help = "a found pattern of that kind can stand only by itself; paste the declaration that `synth` printed to use it here";
            return Err(Problem::error(message, span, "in a larger expression")
                .help(help)
                .into());
        };
        Ok(self.imported(&system.restrict(&relation, self.budget)?, &system.alphabet))
    }
}
