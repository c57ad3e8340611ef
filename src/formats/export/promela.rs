//! Promela. One atomic block guesses a run of one automaton, and clears its scratch variables, so
//! Spin stores nothing but configurations.

use super::{Instance, Purpose, Table, header, inert, letter_names};
use std::collections::BTreeMap;

/// Spin's parser has a limit on the length of one condition.
const TESTS_PER_GUARD: usize = 32;
/// The bytes of a state that Spin makes room for unless it is told otherwise.
const DEFAULT_VECTOR_SIZE: usize = 1024;
/// What a state holds besides the cells: two counters, and Spin's own bookkeeping.
const VECTOR_OVERHEAD: usize = 64;

/// The command that compiles the verifier, with room for a state of this many bytes of cells.
fn build_command(cell_bytes: usize) -> String {
    let size = cell_bytes + VECTOR_OVERHEAD;
    let room = if size > DEFAULT_VECTOR_SIZE {
        format!(" -DVECTORSZ={size}")
    } else {
        String::new()
    };
    format!("spin -a model.pml && cc -O2 -DSAFETY{room} -o pan pan.c")
}

pub fn write(instance: &Instance, tables: &[Table]) -> String {
    let names = letter_names(instance.system);
    let (cell, bytes) = if names.len() <= 256 {
        ("byte", 1)
    } else {
        ("short", 2)
    };
    let usage = [
        &build_command(2 * bytes * instance.length),
        "./pan -m10000000",
    ];
    let mut text = format!(
        "/*\n{} */\n\n",
        header(instance, usage)
            .iter()
            .map(|line| format!(" * {line}\n"))
            .collect::<String>()
    );
    text += &format!("#define N {}\n", instance.length);
    text.extend(
        names
            .iter()
            .enumerate()
            .map(|(index, name)| format!("#define {name} {index}\n")),
    );

    let first: Vec<_> = instance
        .first_initial
        .iter()
        .map(|letter| letter.index().to_string())
        .collect();
    text += &format!(
        "\n{cell} cell[N] = {{ {} }};\n{cell} written[N];\nint q, i;\n",
        first.join(", ")
    );

    text += "\nactive proctype system() {\n  do\n  :: atomic {\n    if\n";
    for table in tables {
        let guard = match table.purpose {
            // The search starts in one initial configuration, and goes to the others from there.
            Purpose::Init => first
                .iter()
                .enumerate()
                .map(|(at, letter)| format!("cell[{at}] == {letter}"))
                .collect::<Vec<_>>()
                .join(" && "),
            Purpose::Rule | Purpose::Bad => "true".to_owned(),
        };
        text += &format!(
            "    :: {guard} -> q = {} /* {} */\n",
            table.first,
            inert(&table.name)
        );
    }
    text += "    fi;\n    do\n    :: i < N && q != 0 ->\n      if\n";
    tables
        .iter()
        .for_each(|table| text += &moves(table, &names));
    text += "      :: else -> q = 0\n      fi;\n      i++\n    :: else -> break\n    od;\n";

    let accepted = |table: &Table| {
        table
            .accepting()
            .map(|state| format!("q == {state}"))
            .collect::<Vec<_>>()
            .join(" || ")
    };
    for table in tables.iter().filter(|table| table.purpose == Purpose::Bad) {
        text += &format!(
            "    assert(!({})); /* {} */\n",
            accepted(table),
            inert(&table.name)
        );
    }
    let commits: Vec<_> = tables
        .iter()
        .filter(|table| table.purpose != Purpose::Bad)
        .map(accepted)
        .collect();
    text + &format!(
        "    skip;\n    d_step {{\n      for (i : 0 .. N - 1) {{\n        cell[i] = ({} -> \
         written[i] : cell[i]);\n        written[i] = 0\n      }};\n      q = 0;\n      i = 0\n    \
         }}\n  }}\n  od\n}}\n",
        commits.join(" || ")
    )
}

fn moves(table: &Table, names: &[String]) -> String {
    let mut by_move: BTreeMap<_, Vec<String>> = BTreeMap::new();
    for (from, label, to) in table.edges() {
        let is_init = table.purpose == Purpose::Init;
        let written = if label.changes() || is_init {
            &names[label.output.index()]
        } else {
            "cell[i]"
        };
        let test = if is_init {
            "true".to_owned()
        } else {
            format!("cell[i] == {}", names[label.input.index()])
        };
        by_move.entry((from, to, written)).or_default().push(test);
    }
    let options = by_move.iter().flat_map(|((from, to, written), tests)| {
        let option = move |tests: &[String]| {
            format!(
                "      :: q == {from} && ({}) -> written[i] = {written}; q = {to}\n",
                tests.join(" || ")
            )
        };
        tests.chunks(TESTS_PER_GUARD).map(option)
    });
    options.collect()
}
