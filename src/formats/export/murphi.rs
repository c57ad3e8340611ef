//! Murphi. A rule there is deterministic, so a ruleset numbers the runs of each automaton. The
//! numbering leaves room for the most runs that any configuration has, so it is a fixed table.
//!
//! Rumur copies a function at each call of it, and an enumeration at each use of one of its values.
//! So each table is called from few places, and a large alphabet is numbered.

use super::{Instance, Purpose, Table, header, inert, letter_names};
use crate::budget::{Budget, Limited};
use indexmap::IndexMap;
use std::collections::BTreeMap;

pub const USAGE: [&str; 2] = [
    "rumur --deadlock-detection off --output model.c model.m",
    "cc -O2 -std=c11 -march=native -o model model.c -lpthread && ./model",
];

/// The first of a model's types. Rumur computes in the narrowest C type that holds every declared
/// type, so without this one a difference of two small numbers, or a place on a ring plus the
/// ring's size, would overflow. No variable has it, so states take no more room.
pub const ARITHMETIC_TYPE: &str =
    "  arithmetic_: -2147483647..2147483647; -- makes Rumur compute with 32 bits and a sign\n";

/// Up to this many letters are an enumeration, so that a trace shows their names.
const MAX_ENUMERATED_LETTERS: usize = 40;

const PROCEDURES: &str = "
-- Rewrites the cells by one run from the state `first`. If there is no accepting run of that
-- number, nothing changes.
procedure follow(first: state; run: count);
var
  result: array [position] of letter;
  left: count;
  q, next: state; k: choice; rest: 0..N;
  ahead: count; is_taken: boolean;
begin
  left := run;
  q := first;
  rest := N;
  for i: position do
    rest := rest - 1;
    k := 0;
    is_taken := false;
    while !is_taken do
      next := target(q, cell[i], k);
      if next = 0 then return; end;
      ahead := runs(next, rest);
      is_taken := left < ahead;
      if !is_taken then left := left - ahead; k := k + 1; end;
    end;
    result[i] := written(q, cell[i], k);
    q := next;
  end;
  for i: position do
    cell[i] := result[i];
  end;
end;

function matches(first: state): boolean;
var q: state;
begin
  q := first;
  for i: position do
    q := target(q, cell[i], 0);
  end;
  return runs(q, 0) > 0;
end;
";

/// For each state and letter read: the letters written and the targets.
type Edges<'a> = BTreeMap<usize, BTreeMap<&'a str, Vec<Move<'a>>>>;
struct Move<'a> {
    written: &'a str,
    to: usize,
}

/// A function of the `k`th edge that leaves state `q` on letter `a`.
fn lookup(
    signature: &str,
    edges: &Edges,
    value: impl Fn(&str, &Move) -> Option<String>,
    otherwise: &str,
) -> String {
    let mut text = format!("\nfunction {signature};\nbegin\n  switch q\n  case 0:\n");
    for (state, by_letter) in edges {
        // Letters with the same results share a case.
        let mut by_results: IndexMap<String, Vec<&str>> = IndexMap::new();
        for (letter, choices) in by_letter {
            let results = choices.iter().enumerate().filter_map(|(k, edge)| {
                Some(format!(
                    " if k = {k} then return {}; end;",
                    value(letter, edge)?
                ))
            });
            let results: String = results.collect();
            if !results.is_empty() {
                by_results.entry(results).or_default().push(letter);
            }
        }
        let case = |(results, letters): (&String, &Vec<&str>)| {
            format!("    case {}:{results}\n", letters.join(", "))
        };
        let cases = String::from_iter(by_results.iter().map(case));
        if !cases.is_empty() {
            text += &format!("  case {state}:\n    switch a\n{cases}    end;\n");
        }
    }
    text + &format!("  end;\n  return {otherwise};\nend;\n")
}

fn run_bounds(tables: &[Table], runs: &[Vec<Vec<usize>>]) -> String {
    let mut text = "\n-- The most accepting runs from q over `rest` cells.\nfunction runs(q: \
                    state; rest: 0..N): count;\nbegin\n  switch q\n  case 0:\n"
        .to_owned();
    for (table, runs) in tables.iter().zip(runs) {
        for state in 0..table.automaton.state_count() {
            text += &format!("  case {}:\n", table.first + state);
            let mut shortest = 0;
            for same in runs.chunk_by(|one, next| one[state] == next[state]) {
                shortest += same.len();
                text += &format!(
                    "    if rest < {shortest} then return {}; end;\n",
                    same[0][state]
                );
            }
        }
    }
    text + "  end;\n  return 0;\nend;\n"
}

/// With `is_symmetric` the positions are a scalarset. A loop then takes them in an order of the
/// checker's choice, which gives the same steps.
pub fn write(
    instance: &Instance,
    tables: &[Table],
    is_symmetric: bool,
    budget: &Budget,
) -> Limited<String> {
    let names = letter_names(instance.system);
    let mut edges = Edges::new();
    for (from, label, to) in tables.iter().flat_map(Table::edges) {
        edges
            .entry(from)
            .or_default()
            .entry(&names[label.input.index()])
            .or_default()
            .push(Move {
                written: &names[label.output.index()],
                to,
            });
    }
    let runs = tables
        .iter()
        .map(|table| table.most_runs(instance.length, budget))
        .collect::<Limited<Vec<_>>>()?;
    let last_state = tables.last().map_or(0, Table::last);

    let mut text: String = header(instance, USAGE)
        .iter()
        .map(|line| format!("-- {line}\n"))
        .collect();
    let (constants, letter) = if names.len() <= MAX_ENUMERATED_LETTERS {
        (String::new(), format!("enum {{ {} }}", names.join(", ")))
    } else {
        let constant = |(number, name)| format!("  {name}: {number};\n");
        let all = String::from_iter(names.iter().enumerate().map(constant));
        (all, format!("0..{}", names.len() - 1))
    };
    text += &format!(
        "\nconst\n  N: {};\n  RUNS: {};\n{constants}\ntype\n{ARITHMETIC_TYPE}  position: {};\n  \
         letter: {letter};\n  state: 0..{last_state};\n  choice: 0..{};\n  count: 0..RUNS;\n\n\
         var\n  cell: array [position] of letter;\n",
        instance.length,
        runs.iter().flatten().flatten().copied().fold(1, usize::max),
        if is_symmetric {
            "scalarset(N)"
        } else {
            "0..N - 1"
        },
        names.len(),
    );
    text += &lookup(
        "target(q: state; a: letter; k: choice): state",
        &edges,
        |_, edge| Some(edge.to.to_string()),
        "0",
    );
    text += &lookup(
        "written(q: state; a: letter; k: choice): letter",
        &edges,
        |read, edge| (edge.written != read).then(|| edge.written.to_owned()),
        "a",
    );
    text += &run_bounds(tables, &runs);
    text += PROCEDURES;
    for (table, runs) in tables.iter().zip(runs) {
        let (name, follow) = (inert(&table.name), format!("follow({}, run);", table.first));
        let ruleset = |rule: String| {
            format!(
                "\nruleset run: 0..{} do\n  {rule}\n  end;\nend;\n",
                runs[instance.length][0].max(1) - 1
            )
        };
        text += &match table.purpose {
            Purpose::Init => ruleset(format!(
                "startstate \"init\" begin\n    for i: position do cell[i] := {}; end;\n    \
                 {follow}",
                names[0]
            )),
            Purpose::Rule => ruleset(format!("rule \"{name}\" begin\n    {follow}")),
            Purpose::Bad => format!("\ninvariant \"{name}\" !matches({});\n", table.first),
        };
    }
    Ok(text)
}
