//! A protocol in Promela.
//!
//! Promela has no quantifiers and no parameters, so both are written out. Each step computes into
//! hidden variables before it assigns. The model starts in the first initial state, and has a step
//! from there to each other one, so that Spin counts no state of its own.

mod expression;
mod rule;
mod step;
mod storage;

use super::{Names, ProtocolInstance};
use crate::budget::{Budget, Exhausted, Limited};
use crate::formats::export::Exported;
use crate::formats::export::names::Namer;
use crate::protocol::{Layout, State, Value, VariableId};
use expression::Writer;
use step::{EACH, NEW, Statement, option};
use storage::Storage;

/// What each of the user's names begins with. Spin passes a model through C's preprocessor and
/// makes each variable a field in C, so a bare name could meet a keyword of either language, or any
/// macro of Spin's verifier or of the system's headers.
const PREFIX: &str = "sym_";

pub fn write(instance: &ProtocolInstance, budget: &Budget) -> Limited<Exported> {
    if instance.protocol.may_overflow() {
        return Err(Exhausted::Undecided(
            "a number may pass 32 bits, where Spin would wrap round in silence; use smaller ranges",
        ));
    }
    let (sizes, opaque_sizes) = instance
        .sizes
        .split_at(instance.protocol.process_roles().len());
    let protocol = &instance.protocol.normal_form(opaque_sizes, budget)?;
    let initial = Vec::from_iter(
        instance
            .initial
            .iter()
            .map(|state| protocol.state_for(instance.protocol, state)),
    );
    let Some((first, others)) = initial.split_first() else {
        return Err(budget.internal_error("an export has no initial state"));
    };
    let names = Names::new(protocol, Namer::prefixed(PREFIX));
    let layout = Layout::new(protocol, sizes);
    let storage: Vec<Storage> = protocol
        .variable_ids()
        .map(|id| {
            Storage::new(
                &names.variables[id.index()],
                protocol.variable(id),
                &layout,
                values_of(&layout, first, id),
            )
        })
        .collect();
    let cell_count: usize = storage.iter().map(Storage::copies).sum();

    let mut text = format!(
        "/* {}\n * To check it:\n *   spin -o2 -a model.pml && cc -O2 -DVECTORSZ={} -o pan \
         pan.c\n *   ./pan -E -m10000000\n * Processes are numbered from 0, and none is -1.\n \
         */\n\n",
        instance.title(),
        1024 + 4 * cell_count
    );
    for (_, values) in &names.enumerations {
        for (number, name) in values.iter().enumerate() {
            text += &format!("#define {name} {number}\n");
        }
    }
    for variable in &storage {
        text += &variable.declaration()?;
    }
    text += &format!(
        "hidden int {NEW}[{}];\nhidden int {EACH};\n\nactive proctype main() {{\n  do\n",
        cell_count.max(1)
    );

    let mut writer = Writer::new(protocol, &layout, names, &storage, budget);
    let is_first = is_in_state(&writer, &layout, first);
    for other in others {
        text += &option(&is_first, &changes(&writer, &layout, first, other), "init");
        budget.fits(text.len())?;
    }
    for rule in &protocol.rules {
        rule::write(&mut writer, rule, &mut text)?;
    }
    for set in &protocol.bad {
        let failure = Statement::Simple("assert(false)".to_owned());
        text += &option(&writer.truth(&set.condition)?, &[failure], &set.name);
    }
    Ok(Exported {
        model: text + "  :: d_step { false -> skip }\n  od\n}\n",
        configuration: None,
        warnings: Vec::new(),
    })
}

/// The value of each copy of a variable.
fn values_of(layout: &Layout, state: &State, id: VariableId) -> Vec<Value> {
    (0..layout.copies(id))
        .map(|copy| state.values[layout.cell(id, copy)])
        .collect()
}

/// The condition that holds in this state alone.
fn is_in_state(writer: &Writer, layout: &Layout, state: &State) -> String {
    let mut tests = Vec::new();
    for id in writer.protocol.variable_ids() {
        for (copy, value) in values_of(layout, state, id).into_iter().enumerate() {
            let value = writer.constant(value, writer.protocol.variable(id).ty);
            tests.push(format!("{} == {value}", writer.storage(id).read(copy)));
        }
    }
    tests.join(" && ")
}

/// The assignments that lead from one state to another.
fn changes(writer: &Writer, layout: &Layout, from: &State, to: &State) -> Vec<Statement> {
    let mut statements = Vec::new();
    for id in writer.protocol.variable_ids() {
        for copy in 0..layout.copies(id) {
            let place = layout.cell(id, copy);
            if from.values[place] != to.values[place] {
                let value = writer.constant(to.values[place], writer.protocol.variable(id).ty);
                statements.push(Statement::Simple(writer.storage(id).assign(copy, &value)));
            }
        }
    }
    statements
}
