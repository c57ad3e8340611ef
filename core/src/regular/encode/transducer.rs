//! A rule as an automaton, whose states are what is left of its guard and its updates.
//!
//! The automaton guesses where each process parameter lands. At each letter it works out the new
//! value of each field that the rule updates. That value may depend on letters still to come, as in
//! `x := p.y`, where the shared letter comes first. Then it guesses the value too, and adds "the
//! update does give this" to the guard. So a run is accepted exactly if all its guesses were right.

use super::cells::{Cell, Cells, Section, field_values, section_of};
use super::diagram::{Diagram, Diagrams, Pin, Pins};
use super::formula::{Meaning, Translator};
use crate::automata::{Dfa, Intern, Interner, Letter, Nfa, Pair, crawl};
use crate::budget::{Budget, Exhausted, Limited};
use crate::protocol::{
    ANY, Base, CounterFree, Formula, FormulaRef, NONE, Never, Operand, Parameter, Process, RoleId,
    Slot, Type, UpdateRule, Value, VariableId,
};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use std::sync::Arc;

/// What is written where the new cell has no letter.
pub const ESCAPE: Letter = Letter::new(Letter::CAPACITY - 1);

/// The combinations of one rule's arguments, counting the choice of a process as one.
const MAX_CASES: usize = 100_000;

/// Where the automaton is in a word.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Residual {
    /// That of the last letter; `None` before the first.
    section: Option<Section>,
    /// Before the first letter: the mark that it gets.
    case: usize,
    /// The parameters that have not landed yet.
    unplaced: Pins,
    guard: Diagram,
    /// In the order of the rule's updates.
    updates: SmallVec<[Diagram; 6]>,
}

/// New values for some fields of a cell, with the guard under which they are right.
#[derive(Clone)]
struct Writing {
    fields: SmallVec<[(usize, Value); 6]>,
    guard: Diagram,
}

/// Letters that agree in every field that the rule reads or writes.
struct Class {
    section: Section,
    letters: Vec<Letter>,
}

struct Builder<'a> {
    protocol: &'a CounterFree,
    cells: &'a Cells<'a>,
    rule: &'a UpdateRule<Never>,
    diagrams: Diagrams<'a>,
    /// The pins of the process parameters, each with its role.
    parameters: Vec<(Pin, RoleId)>,
    /// The pin of the process whose new fields an update gives.
    each: Pin,
    budget: &'a Budget,
}

/// The steps of one rule. They are right on configurations, and mean nothing on other words.
pub fn steps(
    protocol: &CounterFree,
    cells: &Cells,
    rule: &UpdateRule<Never>,
    budget: &Budget,
) -> Limited<Nfa> {
    Ok(marked_steps(protocol, cells, rule, &[], budget)?.0)
}

/// The same with marks on the first word for some parameters, and the number of marks. A process's mark
/// has a bit for each that names it. That of the shared letter numbers the values of the others.
pub fn marked_steps(
    protocol: &CounterFree,
    cells: &Cells,
    rule: &UpdateRule<Never>,
    shown: &[Slot],
    budget: &Budget,
) -> Limited<(Nfa, usize)> {
    let diagrams = Diagrams::new(protocol, cells, budget);
    let mut builder = Builder {
        protocol,
        cells,
        rule,
        diagrams,
        parameters: Vec::new(),
        each: Pin::SHARED,
        budget,
    };
    let starts = builder.starts(shown)?;
    let classes = builder.classes();
    let of_processes = rule
        .parameters
        .iter()
        .filter(|parameter| parameter.ty.role().is_some());
    let pins = of_processes
        .zip(&builder.parameters)
        .filter(|(parameter, _)| shown.contains(&parameter.slot));
    let pins = Vec::from_iter(pins.map(|(_, &(pin, _))| pin));
    let marks = starts
        .iter()
        .map(|start| start.case + 1)
        .fold(1 << pins.len(), usize::max);
    if marks * cells.len() >= ESCAPE.index() {
        return Err(super::TOO_MANY_LETTERS);
    }
    let steps = crawl(starts, budget, |place: &Residual, next| {
        for class in classes
            .iter()
            .filter(|class| may_follow(place.section, class.section))
        {
            for (writing, target) in builder.moves(place, class)? {
                let landed = place.unplaced.without(target.unplaced);
                let mark = place.case
                    + pins
                        .iter()
                        .fold(0, |bits, &pin| 2 * bits + usize::from(landed.has(pin)));
                for &letter in &class.letters {
                    next.push(
                        Pair::new(
                            Letter::new(letter.index() + mark * cells.len()),
                            builder.written(letter, &writing),
                        ),
                        target.clone(),
                    )?;
                }
            }
        }
        Ok(place.section.is_some()
            && place.unplaced == Pins::default()
            && builder.diagrams.holds_at_end(place.guard))
    })?;
    Ok((steps, marks))
}

/// The configurations in which a condition holds: the steps of a rule that changes nothing.
pub fn words_where(
    protocol: &CounterFree,
    cells: &Cells,
    condition: &FormulaRef<Never>,
    budget: &Budget,
) -> Limited<Dfa> {
    let rule = UpdateRule {
        name: String::new(),
        parameters: Vec::new(),
        guard: condition.clone(),
        updates: Vec::new(),
        each: Slot(0),
    };
    steps(protocol, cells, &rule, budget)?
        .intersection(&*cells.configurations(None, budget)?, budget)?
        .to_dfa(budget)
}

pub fn initial_words(protocol: &CounterFree, cells: &Cells, budget: &Budget) -> Limited<Dfa> {
    let mut demands = protocol.init.clone();
    let mut has_initial_values = vec![true; cells.len()];
    for id in protocol.variable_ids() {
        let variable = protocol.variable(id);
        let field = match (variable.ty, variable.initial) {
            (_, None) => continue,
            (
                Type {
                    base: Base::Role(_),
                    ..
                },
                Some(NONE),
            ) => 0,
            // The only process that a constant can name is the first.
            (
                Type {
                    base: Base::Role(role),
                    ..
                },
                Some(_),
            ) => {
                demands.push(Arc::new(Formula::Same(
                    role,
                    [Process::Pointer(id), Process::First(role)].map(Arc::new),
                )));
                continue;
            }
            (_, Some(value)) => value,
        };
        for letter in cells
            .letters()
            .filter(|&letter| cells.role(letter) == section_of(protocol, id))
        {
            has_initial_values[letter.index()] &=
                cells.cell(letter).fields[cells.field_of(id)] == field;
        }
    }
    let words = words_where(protocol, cells, &Formula::and(demands), budget)?;
    words
        .relabel(|label| has_initial_values[label.input.index()].then_some(label))
        .to_dfa(budget)
}

/// The shared letter comes first and once, and then the roles in order.
fn may_follow(last: Option<Section>, next: Section) -> bool {
    match last {
        None => next.is_none(),
        Some(last) => next.is_some() && next >= last,
    }
}

impl Builder<'_> {
    /// One place for each value of the parameters that name no process.
    fn starts(&mut self, shown: &[Slot]) -> Limited<Vec<Residual>> {
        let mut translator = Translator::new(self.protocol, &mut self.diagrams, self.budget);
        self.each = translator.new_pin()?;
        let mut cases: Vec<Vec<Meaning>> = vec![Vec::new()];
        for Parameter { ty, .. } in &self.rule.parameters {
            let meanings: Vec<Meaning> = match *ty {
                Type {
                    base: Base::Role(role),
                    is_optional,
                } => {
                    let pin = translator.new_pin()?;
                    self.parameters.push((pin, role));
                    is_optional
                        .then_some(Meaning::NoProcess)
                        .into_iter()
                        .chain([Meaning::Process(pin)])
                        .collect()
                }
                data => data.data_values().map(Meaning::Value).collect(),
            };
            if cases.len() * meanings.len() > MAX_CASES {
                return Err(Exhausted::Count {
                    what: "combinations of a rule's arguments",
                    limit: MAX_CASES,
                });
            }
            let extended = |case: &Vec<Meaning>| {
                meanings
                    .iter()
                    .map(|&last| [&case[..], &[last]].concat())
                    .collect::<Vec<_>>()
            };
            cases = cases.iter().flat_map(extended).collect();
        }

        let (mut starts, mut shown_cases) = (Vec::new(), Interner::default());
        for case in cases {
            let (mut unplaced, mut shown_values) = (Pins::default(), Vec::new());
            for (parameter, meaning) in self.rule.parameters.iter().zip(case) {
                translator.bind(parameter.slot, meaning);
                if let Meaning::Process(pin) = meaning {
                    unplaced = unplaced.with(pin);
                } else if let Meaning::Value(value) = meaning
                    && shown.contains(&parameter.slot)
                {
                    shown_values.push(value);
                }
            }
            let guard = translator.value(&self.rule.guard)?;
            let mut updates = SmallVec::new();
            for update in &self.rule.updates {
                translator.bind(self.rule.each, Meaning::Process(self.each));
                updates.push(match &update.value {
                    Operand::Process(process) => translator.is_at(process, self.each)?,
                    Operand::Value(value) => translator.value(value)?,
                });
            }
            starts.push(Residual {
                section: None,
                case: shown_cases.intern(shown_values),
                unplaced,
                guard,
                updates,
            });
        }
        Ok(starts)
    }

    fn classes(&self) -> Vec<Class> {
        let mut variables: Vec<VariableId> = self
            .rule
            .updates
            .iter()
            .map(|update| update.variable)
            .collect();
        variables.extend(self.rule.formulas().flat_map(|part| part.variables()));
        variables.sort();
        variables.dedup();
        let mut classes: IndexMap<Cell, Vec<Letter>, FxBuildHasher> = IndexMap::default();
        for letter in self.cells.letters() {
            let Cell { section, fields } = self.cells.cell(letter);
            let of_section = variables
                .iter()
                .filter(|&&variable| section_of(self.protocol, variable) == *section);
            let fields = of_section
                .map(|&variable| fields[self.cells.field_of(variable)])
                .collect();
            classes
                .entry(Cell {
                    section: *section,
                    fields,
                })
                .or_default()
                .push(letter);
        }
        classes
            .into_iter()
            .map(|(Cell { section, .. }, letters)| Class { section, letters })
            .collect()
    }

    /// Each way of reading a letter of this class: what it writes, and where that leads.
    fn moves(&mut self, place: &Residual, class: &Class) -> Limited<Vec<(Writing, Residual)>> {
        let mut landings = vec![if class.section.is_none() {
            Pins::default().with(Pin::SHARED)
        } else {
            Pins::default()
        }];
        for &(pin, role) in self
            .parameters
            .iter()
            .filter(|(pin, _)| place.unplaced.has(*pin))
        {
            if Some(role) < class.section {
                return Ok(Vec::new());
            } else if Some(role) == class.section {
                self.budget.fits(2 * size_of_val(landings.as_slice()))?;
                let with_pin: Vec<Pins> = landings.iter().map(|here| here.with(pin)).collect();
                landings.extend(with_pin);
            }
        }

        let (letter, mut moves) = (class.letters[0], Vec::new());
        for here in landings {
            self.budget.step()?;
            let guard = self.diagrams.after(place.guard, letter, here)?;
            if guard == Diagram::FALSE {
                continue;
            }
            let mut writings = vec![Writing {
                fields: SmallVec::new(),
                guard,
            }];
            let mut updates = place.updates.clone();
            for (update, diagram) in self.rule.updates.iter().zip(&mut updates) {
                let section = section_of(self.protocol, update.variable);
                if section == class.section {
                    let value = self
                        .diagrams
                        .after(*diagram, letter, here.with(self.each))?;
                    writings = self.with_field(writings, update.variable, value)?;
                }
                // An update that no later letter needs is forgotten, so that places can be shared.
                let is_needed = section.is_some() && section >= class.section;
                *diagram = if is_needed {
                    self.diagrams.after(*diagram, letter, here)?
                } else {
                    Diagram::FALSE
                };
            }
            for writing in writings {
                let target = Residual {
                    section: Some(class.section),
                    case: 0,
                    unplaced: place.unplaced.without(here),
                    guard: writing.guard,
                    updates: updates.clone(),
                };
                moves.push((writing, target));
            }
        }
        Ok(moves)
    }

    /// Extends each writing by each value that a field may get.
    fn with_field(
        &mut self,
        writings: Vec<Writing>,
        variable: VariableId,
        value: Diagram,
    ) -> Limited<Vec<Writing>> {
        let field = self.cells.field_of(variable);
        let range = field_values(self.protocol, variable);
        let mut extended = Vec::new();
        // The guard rules out a value that is out of range.
        for outcome in self
            .diagrams
            .values(value)
            .into_iter()
            .filter(|outcome| *outcome == ANY || range.contains(outcome))
        {
            let is_right = self.diagrams.equals(value, outcome)?;
            for writing in &writings {
                let guard = self.diagrams.and(is_right, writing.guard)?;
                let values = if outcome == ANY {
                    range.clone()
                } else {
                    outcome..=outcome
                };
                for value in values.filter(|_| guard != Diagram::FALSE) {
                    extended.push(Writing {
                        fields: writing
                            .fields
                            .iter()
                            .copied()
                            .chain([(field, value)])
                            .collect(),
                        guard,
                    });
                }
                self.budget.fits(size_of_val(extended.as_slice()))?;
            }
        }
        Ok(extended)
    }

    fn written(&self, letter: Letter, writing: &Writing) -> Letter {
        let cell = self.cells.cell(letter);
        if writing
            .fields
            .iter()
            .all(|&(field, value)| cell.fields[field] == value)
        {
            return letter;
        }
        let mut cell = cell.clone();
        writing
            .fields
            .iter()
            .for_each(|&(field, value)| cell.fields[field] = value);
        self.cells.letter_of(&cell).unwrap_or(ESCAPE)
    }
}
