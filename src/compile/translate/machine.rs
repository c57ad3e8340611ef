//! Automata whose states carry letters. Only the states that can be reached are made.

use super::{Compiled, Compiler};
use crate::automata::{Builder, Edge, Intern, Interner, Letter, Pushdown, StackSymbol, StateId};
use crate::compile::term::{Atom, Binder, End, Indexed, Machine, MachineEdge};
use smallvec::SmallVec;

/// A state or stack symbol with its letters filled in.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Concrete {
    name: usize,
    letters: SmallVec<[Letter; 4]>,
}

/// The states of a machine, once all that can be reached have been made.
struct Unfolded {
    count: usize,
    starts: Vec<StateId>,
    accepting: Vec<StateId>,
}

const BYTES_PER_ITEM: usize = 64;

impl Compiler<'_> {
    fn concrete(&self, indexed: &Indexed) -> Concrete {
        let letter = |atom: &Atom| match *atom {
            Atom::Letter(letter) => letter,
            Atom::Variable(variable) => self.value(variable).unwrap_or_default(),
        };
        Concrete {
            name: indexed.name,
            letters: indexed.letters.iter().map(letter).collect(),
        }
    }

    /// Runs `body` for each value of the binders' variables that makes `pattern` the given state.
    fn for_each_match(
        &mut self,
        (pattern, binders): (&Indexed, &[Binder]),
        state: &Concrete,
        body: &mut dyn FnMut(&mut Self) -> Compiled<()>,
    ) -> Compiled<()> {
        for (atom, &letter) in pattern.letters.iter().zip(&state.letters) {
            if let Atom::Variable(variable) = *atom
                && self.value(variable).is_none()
            {
                self.assign(variable, Some(letter));
            }
        }
        let result = if self.concrete(pattern) == *state {
            self.for_each_binding(binders, body)
        } else {
            Ok(self.budget.step()?)
        };
        binders
            .iter()
            .for_each(|binder| self.assign(binder.variable, None));
        result
    }

    /// Calls `on_edge` for each instance of an edge, with its variables set.
    fn unfold(
        &mut self,
        machine: &Machine,
        on_edge: &mut dyn FnMut(&mut Self, StateId, &MachineEdge, StateId) -> Compiled<()>,
    ) -> Compiled<Unfolded> {
        let mut states: Interner<Concrete> = Interner::default();
        let intern =
            |this: &Self, states: &mut Interner<Concrete>, state: &Indexed| -> Compiled<StateId> {
                let index = states.intern(this.concrete(state));
                this.budget.fits(states.len() * BYTES_PER_ITEM)?;
                Ok(StateId::new(index))
            };
        for End { state, binders } in &machine.starts {
            self.for_each_binding(binders, &mut |this| {
                intern(this, &mut states, state).map(drop)
            })?;
        }
        let starts = (0..states.len()).map(StateId::new).collect();
        let mut edges: Vec<&MachineEdge> = machine.edges.iter().collect();
        let mut ends: Vec<_> = machine.accepting.iter().collect();
        edges.sort_by_key(|edge| edge.from.name);
        ends.sort_by_key(|end| end.state.name);

        let mut accepting = Vec::new();
        let mut current = 0;
        while let Some(state) = states.get_index(current).cloned() {
            let from = StateId::new(current);
            let named = &edges[edges.partition_point(|edge| edge.from.name < state.name)..];
            for edge in named.iter().take_while(|edge| edge.from.name == state.name) {
                self.for_each_match((&edge.from, &edge.binders), &state, &mut |this| {
                    let to = intern(this, &mut states, &edge.to)?;
                    on_edge(this, from, edge, to)
                })?;
            }
            let named = &ends[ends.partition_point(|end| end.state.name < state.name)..];
            for End {
                state: pattern,
                binders,
            } in named.iter().take_while(|end| end.state.name == state.name)
            {
                self.for_each_match((pattern, binders), &state, &mut |_| {
                    accepting.extend(Some(from).filter(|from| accepting.last() != Some(from)));
                    Ok(())
                })?;
            }
            current += 1;
        }
        Ok(Unfolded {
            count: states.len(),
            starts,
            accepting,
        })
    }

    pub(super) fn emit_machine(
        &mut self,
        machine: &Machine,
        builder: &mut Builder,
        from: StateId,
        to: StateId,
    ) -> Compiled<()> {
        let mut placed = Vec::new();
        let mut place = |builder: &mut Builder, state: StateId| -> Compiled<StateId> {
            while placed.len() <= state.index() {
                placed.push(builder.state()?);
            }
            Ok(placed[state.index()])
        };
        let Unfolded {
            starts, accepting, ..
        } = self.unfold(machine, &mut |this, source, edge, target| {
            let (source, target) = (place(builder, source)?, place(builder, target)?);
            this.emit(&edge.label, builder, source, target)
        })?;
        for start in starts {
            let start = place(builder, start)?;
            builder.empty_move(from, start)?;
        }
        for end in accepting {
            let end = place(builder, end)?;
            builder.empty_move(end, to)?;
        }
        Ok(())
    }

    pub(super) fn pushdown_machine(&mut self, machine: &Machine) -> Compiled<Pushdown> {
        let mut symbols: Interner<Concrete> = Interner::default();
        let mut moves = Vec::new();
        let Unfolded {
            count,
            starts,
            accepting,
        } = self.unfold(machine, &mut |this, from, edge, to| {
            let op = edge.stack.try_map(|symbol| {
                Compiled::Ok(StackSymbol(symbols.intern(this.concrete(symbol)) as u32))
            })?;
            let help = "write one letter or one pair `a/b`, and use more states for a longer word";
            let labels = this.single_pairs(
                &edge.label,
                "an edge of a `pushdown` reads exactly one pair",
                help,
            )?;
            moves.extend(
                labels
                    .into_iter()
                    .map(|label| (from, op, Edge { label, to })),
            );
            Ok(this
                .budget
                .fits((moves.len() + symbols.len()) * BYTES_PER_ITEM)?)
        })?;
        Ok(Pushdown::new(count, starts, &accepting, moves))
    }
}
