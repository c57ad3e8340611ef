//! A system of words in TLA+. Each automaton is a table, and one recursive operator runs them all.

use super::module::{Module, mapping, namer};
use super::names::Namer;
use super::{Exported, Instance, Purpose, Table, inert};
use crate::automata::{Letter, Nfa};
use crate::budget::{Budget, Limited};
use crate::protocol::Fairness;
use std::collections::BTreeSet;

const OPERATORS: &str = "
\\* The endings, from place `at_` on, that an automaton writes from a state while it reads a word.
RECURSIVE Outputs(_, _, _, _)
Outputs(table, state, word, at_) ==
  IF at_ > N THEN (IF state \\in table.accepting THEN {<<>>} ELSE {})
  ELSE UNION {{<<edge[2]>> \\o rest : rest \\in Outputs(table, edge[3], word, at_ + 1)} :
              edge \\in {out \\in table.edges[state] : out[1] = word[at_]}}

Word == [at_ \\in 1..N |-> cell[Order[at_]]]
Cells(word) == [position \\in Positions |-> word[Place(Order, position)]]
Step(table) == \\E word \\in Outputs(table, 1, Word, 1) : cell' = Cells(word)
";
const NAMES: &str =
    "Outputs table state word edge rest out Word Cells Step N Order Positions position cell";

struct Declared {
    /// By letter.
    names: Vec<String>,
    /// The letters that are model values.
    renamed: BTreeSet<usize>,
    positions: Vec<String>,
}

/// What the symmetry moves becomes model values.
fn declare_symmetry(instance: &Instance, module: &mut Module, namer: &mut Namer) -> Declared {
    let (system, length) = (instance.system, instance.length);
    let moves = instance
        .symmetry
        .iter()
        .any(|generator| !generator.positions.is_identity());
    let renamed: BTreeSet<usize> = instance
        .symmetry
        .iter()
        .flat_map(|generator| generator.letters.moved())
        .collect();
    let names: Vec<String> = system
        .alphabet
        .names()
        .map(|name| namer.fresh(name))
        .collect();
    let positions: Vec<String> = (1..=length)
        .map(|number| {
            if moves {
                namer.fresh(&format!("p{number}"))
            } else {
                number.to_string()
            }
        })
        .collect();
    module.constants = std::iter::once(&"none".to_owned())
        .chain(positions.iter().filter(|_| moves))
        .chain(renamed.iter().map(|&letter| &names[letter]))
        .cloned()
        .collect();
    for generator in instance.symmetry {
        let letters = mapping(&names, &generator.letters)
            .into_iter()
            .enumerate()
            .filter(|(letter, _)| renamed.contains(letter))
            .map(|(_, pair)| pair);
        module.symmetry.push(
            mapping(&positions, &generator.positions)
                .into_iter()
                .filter(|_| moves)
                .chain(letters)
                .collect(),
        );
    }
    Declared {
        names,
        renamed,
        positions,
    }
}

pub fn write(instance: &Instance, tables: &[Table], budget: &Budget) -> Limited<Exported> {
    let (system, length) = (instance.system, instance.length);
    let mut namer = namer(&format!("{} {NAMES}", instance.module));
    let mut module = Module::new(
        instance.module,
        inert(&format!(
            "The system {} at length {length}, written by regsym.",
            system.name
        )),
        vec!["cell".to_owned()],
    );
    module.recursion_depth = length;
    let Declared {
        names,
        renamed,
        positions,
    } = declare_symmetry(instance, &mut module, &mut namer);
    module.body = format!(
        "N == {length}\nOrder == <<{0}>>\nPositions == {{{0}}}\n{OPERATORS}",
        positions.join(", ")
    );

    let letter = |letter: Letter| {
        if renamed.contains(&letter.index()) {
            names[letter.index()].clone()
        } else {
            format!("\"{}\"", names[letter.index()])
        }
    };
    // Writes an automaton's table, and gives its name and one for what uses it.
    let mut tabulate = |module: &mut Module, name: &str, automaton: &Nfa| {
        let (table, name) = (namer.fresh(&format!("{name}_table")), namer.fresh(name));
        let edges = automaton.states().map(|state| {
            let edges = automaton.edges(state).iter().map(|edge| {
                format!(
                    "<<{}, {}, {}>>",
                    letter(edge.label.input),
                    letter(edge.label.output),
                    edge.to.index() + 1
                )
            });
            format!("    {{{}}}", Vec::from_iter(edges).join(", "))
        });
        let accepting = Vec::from_iter(
            automaton
                .accepting_states()
                .map(|state| (state.index() + 1).to_string()),
        );
        module.body += &format!(
            "\n{table} == [accepting |-> {{{}}}, edges |-> <<\n{}>>]\n",
            accepting.join(", "),
            Vec::from_iter(edges).join(",\n")
        );
        (table, name)
    };
    for Table {
        name,
        purpose,
        automaton,
        ..
    } in tables
    {
        let (table, name) = tabulate(&mut module, name, automaton);
        module.body += &match purpose {
            Purpose::Init => format!(
                "Init == \\E word \\in Outputs({table}, 1, [at_ \\in 1..N |-> {}], 1) : cell = \
                 Cells(word)\n",
                letter(Letter::default())
            ),
            Purpose::Rule => format!("{name} == Step({table})\n"),
            Purpose::Bad => format!("{name} == Outputs({table}, 1, Word, 1) = {{}}\n"),
        };
        match purpose {
            Purpose::Init => {}
            Purpose::Rule => module.actions.push(name),
            Purpose::Bad => module.invariants.push(name),
        }
    }
    for property in &system.properties {
        let mut name = None;
        let sets = [&property.trigger, &property.waiting].map(|set| {
            let (table, spare) = tabulate(&mut module, &property.name, set);
            name.get_or_insert(spare);
            if set.is_empty() {
                "FALSE".to_owned()
            } else {
                format!("Outputs({table}, 1, Word, 1) # {{}}")
            }
        });
        module.add_property(name.unwrap_or_default(), "", property.temporal, sets);
    }
    if !system.properties.is_empty() {
        for rule in system
            .whole_rules(budget)?
            .iter()
            .filter(|rule| rule.fairness != Fairness::None && !rule.steps.is_empty())
        {
            let (table, _) = tabulate(&mut module, &system.rule(rule.first).name, &rule.steps);
            module.add_fairness(rule.fairness, "", &format!("Step({table})"), None);
        }
    }
    Ok(module.finish(Vec::new()))
}
