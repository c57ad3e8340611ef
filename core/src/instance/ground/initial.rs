//! The initial states of a protocol, by backtracking over the cells in order.
//!
//! `init` is a circuit of threshold gates over *atoms*. An atom is worked out as soon as the cells
//! that it reads have values, and a gate is settled as soon as enough of its inputs are. So a choice
//! that cannot be completed is mostly refused at once, and each costs little however long `init` is.
//!
//! The circuit overlooks faults. They can only rule a state out, so they are sought at the end.

use super::Program;
use super::code::{Address, Code, Severity};
use super::machine::Machine;
use super::steps::{Attempt, Stepper, Successor};
use crate::budget::{Budget, Exhausted, Limited};
use crate::instance::{Twins, Visit};
use crate::protocol::Value;

/// The gate that an input goes to, and whether it is negated on the way.
#[derive(Clone, Copy)]
struct Wire {
    gate: usize,
    is_negated: bool,
}

struct Gate {
    /// How many more false inputs settle it as false, and how many more true ones as true.
    missing: [isize; 2],
    /// `None` for `init` itself.
    output: Option<Wire>,
}

struct Atom<'a> {
    code: &'a Code,
    output: Wire,
    is_settled: bool,
}

enum Change {
    Atom(usize),
    Input { gate: usize, truth: bool },
}

struct Circuit<'a> {
    gates: Vec<Gate>,
    atoms: Vec<Atom<'a>>,
    /// By how many cells have values: the atoms that this may settle.
    watchers: Vec<Vec<usize>>,
    trail: Vec<Change>,
}

impl<'a> Circuit<'a> {
    /// An atom that reads one of the cells `computed` waits until all have values.
    fn new(init: &'a Code, width: usize, computed: &[Address]) -> Self {
        let mut circuit = Circuit {
            gates: vec![Gate {
                missing: [1, 1],
                output: None,
            }],
            atoms: Vec::new(),
            watchers: vec![Vec::new(); width + 1],
            trail: Vec::new(),
        };
        let into = |gate| Wire {
            gate,
            is_negated: false,
        };
        let mut pending = vec![(init, into(0))];
        while let Some((code, output)) = pending.pop() {
            let (needed, parts) = match code {
                Code::And(parts) => (parts.len(), parts),
                Code::Or(parts) => (1, parts),
                Code::AtLeast(count, parts) => (*count as usize, parts),
                Code::Not(inner) | Code::Deep(inner) => {
                    let is_negated = output.is_negated != matches!(code, Code::Not(_));
                    pending.push((
                        inner,
                        Wire {
                            is_negated,
                            ..output
                        },
                    ));
                    continue;
                }
                _ => {
                    circuit.add_atom(code, output, (width, computed));
                    continue;
                }
            };
            pending.extend(parts.iter().map(|part| (part, into(circuit.gates.len()))));
            circuit.gates.push(Gate {
                missing: [parts.len() - needed + 1, needed].map(|count| count as isize),
                output: Some(output),
            });
        }
        circuit
    }

    fn add_atom(&mut self, code: &'a Code, output: Wire, (width, computed): (usize, &[Address])) {
        let (mut surely, mut perhaps) = (0, Vec::new());
        code.for_each_part(|part| match part {
            Code::Read(cell) if computed.contains(cell) => surely = width,
            Code::Element(_) if !computed.is_empty() => surely = width,
            Code::Read(cell) if *cell < width => surely = surely.max(cell + 1),
            Code::Test(test) => surely = surely.max(test.cell as usize + 1),
            Code::Element(element) => {
                perhaps.extend(element.cells().into_iter().map(|cell| cell + 1))
            }
            Code::CanRun(_) | Code::Block(..) => surely = width,
            _ => {}
        });
        perhaps.retain(|&filled| filled > surely);
        perhaps.sort_unstable();
        perhaps.dedup();
        for filled in perhaps.into_iter().chain([surely]) {
            self.watchers[filled].push(self.atoms.len());
        }
        self.atoms.push(Atom {
            code,
            output,
            is_settled: false,
        });
    }

    /// Settles what so many cells settle. Returns whether `init` can still hold.
    fn settle(&mut self, filled: usize, machine: &mut Machine, budget: &Budget) -> Limited<bool> {
        budget.spend(1 + self.watchers[filled].len())?;
        for &index in &self.watchers[filled] {
            let atom = &mut self.atoms[index];
            if atom.is_settled {
                continue;
            }
            machine.furthest = 0;
            let mut truth = machine.holds(atom.code);
            machine.take_fault();
            if machine.furthest > filled {
                continue;
            }
            atom.is_settled = true;
            self.trail.push(Change::Atom(index));
            let mut wire = Some(atom.output);
            while let Some(Wire { gate, is_negated }) = wire {
                truth ^= is_negated;
                self.trail.push(Change::Input { gate, truth });
                let Gate { missing, output } = &mut self.gates[gate];
                missing[usize::from(truth)] -= 1;
                wire = output.filter(|_| missing[usize::from(truth)] == 0);
            }
        }
        machine.status().map(|()| self.gates[0].missing[0] > 0)
    }

    fn undo(&mut self, length: usize) {
        for change in self.trail.drain(length..) {
            match change {
                Change::Atom(index) => self.atoms[index].is_settled = false,
                Change::Input { gate, truth } => self.gates[gate].missing[usize::from(truth)] += 1,
            }
        }
    }
}

impl Program {
    pub(super) fn for_each_initial(
        &self,
        twins: &Twins,
        budget: &Budget,
        visit: &mut Visit,
    ) -> Limited<()> {
        let (width, mut memory) = (self.layout.width(), self.blank_memory());
        // An atom may read a cell before its turn, and must not find a number there that is too large.
        for (cell, values) in memory
            .iter_mut()
            .zip(&self.initial_values)
            .filter(|(_, values)| !values.is_empty())
        {
            *cell = *values.start();
        }
        let mut machine = Machine::new(&mut memory, width, budget);
        if self.has_starts {
            return self.run_starts(budget, visit);
        } else if self.unbounded_start.is_some() {
            return Err(Exhausted::Undecided("it has endlessly many initial states"));
        }
        let computed = Vec::from_iter(self.computed.iter().map(|&(cell, _)| cell));
        let mut circuit = Circuit::new(&self.init, width, &computed);
        // For each cell that has a value: the values still to try, and the trail before it.
        let mut open = Vec::new();
        let mut is_possible = circuit.settle(0, &mut machine, budget)?;
        loop {
            if is_possible && open.len() < width {
                let values = &self.initial_values[open.len()];
                let least = self.least_initial(open.len(), twins, machine.memory);
                open.push((
                    least.unwrap_or(*values.start())..=*values.end(),
                    circuit.trail.len(),
                ));
            } else if is_possible
                && self.starts_without_fault(&mut machine)
                && !visit(&self.pack(machine.memory))?
            {
                return Ok(());
            }
            let filled = open.len();
            let Some((values, trail)) = open.last_mut() else {
                return Ok(());
            };
            circuit.undo(*trail);
            is_possible = if let Some(value) = values.next() {
                machine.memory[filled - 1] = value;
                for (cell, value) in self.computed.iter().filter(|_| filled == width) {
                    machine.memory[*cell] = machine.value(value);
                    machine.take_fault();
                }
                circuit.settle(filled, &mut machine, budget)?
            } else {
                open.pop();
                false
            };
        }
    }

    /// The states that the start blocks make, and that meet `init`. One may come twice.
    fn run_starts(&self, budget: &Budget, visit: &mut Visit) -> Limited<()> {
        let (width, mut is_stopped) = (self.layout.width(), false);
        let (mut memory, mut made) = (self.blank_memory(), self.blank_memory());
        let mut stepper = Stepper {
            machine: Machine::new(&mut memory, width, budget),
            successor: Successor {
                program: self,
                twins: &Twins::default(),
                rule: 0,
                scratch: &mut Default::default(),
            },
            source: &vec![0; self.packing.words()],
            visit: |attempt: Attempt| {
                let Attempt::Taken(step) = attempt else {
                    return Ok(());
                };
                made.iter_mut()
                    .zip(self.values(step.to))
                    .for_each(|(cell, value)| *cell = value);
                let mut machine = Machine::new(&mut made, width, budget);
                is_stopped = machine.holds(&self.init)
                    & (machine.take_fault() == Severity::NO_FAULT)
                    && !visit(step.to)?;
                if is_stopped {
                    Err(Exhausted::Effort)
                } else {
                    machine.status()
                }
            },
            fault: Severity::NO_FAULT,
            has_moved: false,
            is_cut_off: false,
            budget,
        };
        let ended = stepper.fire_all(&self.start_sieves);
        drop(stepper);
        if is_stopped { Ok(()) } else { ended }
    }

    fn starts_without_fault(&self, machine: &mut Machine) -> bool {
        if self.init_may_fail {
            machine.holds(&self.init);
        }
        machine.take_fault() == Severity::NO_FAULT
    }

    /// The least value of a cell that keeps its process from being less than its twin.
    fn least_initial(&self, cell: Address, twins: &Twins, memory: &[Value]) -> Option<Value> {
        let process = self.plain_owners[cell]?;
        let [cells, of_twin] =
            [process, twins.earlier(process)?].map(|point| self.cells_of[point].clone());
        let mut pairs = cells
            .zip(of_twin)
            .filter(|&(one, _)| self.plain_owners[one].is_some());
        let (first, other) =
            pairs.find(|&(one, other)| one == cell || memory[one] != memory[other])?;
        (first == cell).then(|| memory[other])
    }
}
