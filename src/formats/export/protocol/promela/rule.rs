//! A rule's steps: one for each choice of its arguments, and of a value for each `any`.

use super::expression::{Binding, Writer};
use super::step::{EACH, NEW, Statement, option};
use crate::budget::{Budget, Limited};
use crate::protocol::{ANY, Formula, Update, UpdateRule, Value};

/// An update that changes more processes than this is a loop, whose text does not grow with their
/// number.
const MAX_WRITTEN_OUT: usize = 2;

/// One copy of a variable, which a step may change.
struct Change {
    copy: usize,
    /// Its new value, or one for each choice of `any`.
    values: Vec<String>,
}

/// What a step does, in two phases so that every expression reads the state before.
#[derive(Default)]
struct Effect {
    /// The statements that fill [`NEW`], each with its alternatives.
    computing: Vec<Vec<Statement>>,
    /// The statements that copy from there to the variables.
    assigning: Vec<Statement>,
    /// How many elements of [`NEW`] are in use.
    used: usize,
}

/// Each way of taking one item from each list.
fn product<T: Copy>(lists: impl Iterator<Item = Vec<T>>, budget: &Budget) -> Limited<Vec<Vec<T>>> {
    let mut all = vec![Vec::new()];
    for list in lists {
        budget.fits(all.len() * list.len() * 256)?;
        all = all
            .iter()
            .flat_map(|start| list.iter().map(|&last| [&start[..], &[last]].concat()))
            .collect();
    }
    Ok(all)
}

pub fn write(writer: &mut Writer, rule: &UpdateRule, text: &mut String) -> Limited<()> {
    let (layout, budget) = (writer.layout, writer.budget);
    let domains = rule
        .parameters
        .iter()
        .map(|parameter| layout.values(parameter.ty).collect());
    for arguments in product(domains, budget)? {
        for (parameter, argument) in rule.parameters.iter().zip(arguments) {
            writer.bind(parameter.slot, Binding::Value(argument));
        }
        let guard = writer.truth(&rule.guard)?;
        if guard == "0" {
            continue;
        }
        let mut effect = Effect::default();
        for update in &rule.updates {
            effect.add(writer, rule, update)?;
        }
        // Spin refuses a step that plainly does nothing, and such a step reaches no state.
        if effect.assigning.is_empty() {
            continue;
        }
        let alternatives = effect.computing.iter().map(Vec::from_iter);
        for chosen in product(alternatives, budget)? {
            let statements = Vec::from_iter(chosen.into_iter().chain(&effect.assigning).cloned());
            *text += &option(&guard, &statements, &rule.name);
            budget.fits(text.len())?;
        }
    }
    Ok(())
}

impl Effect {
    fn add(&mut self, writer: &mut Writer, rule: &UpdateRule, update: &Update) -> Limited<()> {
        let storage = writer.storage(update.variable);
        let changes = changes(writer, rule, update)?;
        if changes.len() <= MAX_WRITTEN_OUT {
            for Change { copy, values } in changes {
                let new = format!("{NEW}[{}]", self.used);
                self.compute(&new, &values);
                self.assigning
                    .push(Statement::Simple(storage.assign(copy, &new)));
                self.used += 1;
            }
            return Ok(());
        }

        // The loop takes any one value for an `any`, and each process that has a choice is then
        // computed again.
        let ty = writer.protocol.variable(update.variable).ty;
        let count = storage.copies();
        let new = format!("{NEW}[{} + {EACH}]", self.used);
        writer.bind(rule.each, Binding::LoopVariable);
        writer.choice = *writer.layout.values(ty).start();
        let body = format!("{new} = {}", writer.operand(&update.value, ty)?);
        self.computing.push(vec![Statement::Loop { count, body }]);
        for Change { copy, values } in changes {
            if values.len() > 1 {
                self.compute(&format!("{NEW}[{}]", self.used + copy), &values);
            }
        }
        let body = storage.assign(EACH, &new);
        self.assigning.push(Statement::Loop { count, body });
        self.used += count;
        Ok(())
    }

    fn compute(&mut self, new: &str, values: &[String]) {
        let statement = |value| Statement::Simple(format!("{new} = {value}"));
        self.computing.push(values.iter().map(statement).collect());
    }
}

/// The copies that an update may change. Without an `any` the list stops once it calls for a loop.
fn changes(writer: &mut Writer, rule: &UpdateRule, update: &Update) -> Limited<Vec<Change>> {
    let storage = writer.storage(update.variable);
    let ty = writer.protocol.variable(update.variable).ty;
    let has_any = (update.value.whole().values()).any(|part| *part == Formula::Constant(ANY));
    let mut changes = Vec::new();
    for copy in 0..storage.copies() {
        writer.bind(rule.each, Binding::Value(copy as Value));
        let mut values = Vec::new();
        for choice in writer.layout.values(ty) {
            (writer.choice, writer.has_chosen) = (choice, false);
            values.push(writer.operand(&update.value, ty)?);
            if !writer.has_chosen {
                break;
            }
        }
        if values != [storage.read(copy)] {
            changes.push(Change { copy, values });
        }
        if changes.len() > MAX_WRITTEN_OUT && !has_any {
            break;
        }
    }
    Ok(changes)
}
