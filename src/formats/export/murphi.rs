//! Murphi. A rule there is deterministic, so a ruleset numbers the successors, and the rule finds
//! the one of that number by counting runs.

use super::{Instance, Purpose, Table, header, inert, letter_names};
use crate::budget::{Budget, Limited};
use std::collections::BTreeMap;

const USAGE: [&str; 2] = [
    "rumur --deadlock-detection off --output model.c model.m",
    "cc -O2 -std=c11 -march=native -o model model.c -lpthread && ./model",
];

const PROCEDURES: &str = "
-- Rewrites the cells by one accepting run of the automaton with states first..last.
-- Without that many runs, nothing changes.
procedure follow(first: state; last: state; run: count);
var
  runs: array [0..N] of array [0..WIDEST - 1] of count;
  total: 0..2 * RUNS;
  onward: state;
  left: count;
  q: state;
  k: choice;
  p: 0..N;
begin
  for s := first to last do
    runs[N][s - first] := (accepts(s) ? 1 : 0);
  end;
  p := N;
  while p > 0 do
    p := p - 1;
    for s := first to last do
      total := 0;
      k := 0;
      while target(s, cell[p], k) != 0 do
        total := total + runs[p + 1][target(s, cell[p], k) - first];
        if total > RUNS then total := RUNS; end;
        k := k + 1;
      end;
      runs[p][s - first] := total;
    end;
  end;
  if run < runs[0][0] then
    left := run;
    q := first;
    for i: position do
      k := 0;
      while left >= runs[i + 1][target(q, cell[i], k) - first] do
        left := left - runs[i + 1][target(q, cell[i], k) - first];
        k := k + 1;
      end;
      onward := target(q, cell[i], k);
      cell[i] := written(q, cell[i], k);
      q := onward;
    end;
  end;
end;

function matches(first: state): boolean;
var q: state;
begin
  q := first;
  for i: position do
    q := target(q, cell[i], 0);
  end;
  return accepts(q);
end;
";

/// For each state and letter read: the letters written and the targets.
type Edges<'a> = BTreeMap<usize, BTreeMap<&'a str, Vec<(&'a str, usize)>>>;

/// A function of the `k`th edge that leaves state `q` on letter `a`.
fn lookup(
    signature: &str,
    edges: &Edges,
    value: impl Fn(&str, &(&str, usize)) -> Option<String>,
    otherwise: &str,
) -> String {
    let mut text = format!("\nfunction {signature};\nbegin\n  switch q\n  case 0:\n");
    for (state, by_letter) in edges {
        let mut cases = String::new();
        for (letter, choices) in by_letter {
            let results = choices
                .iter()
                .enumerate()
                .filter_map(|(k, edge)| Some(format!(" if k = {k} then return {}; end;", value(letter, edge)?)));
            let results: String = results.collect();
            if !results.is_empty() {
                cases += &format!("    case {letter}:{results}\n");
            }
        }
        if !cases.is_empty() {
            text += &format!("  case {state}:\n    switch a\n{cases}    end;\n");
        }
    }
    text + &format!("  end;\n  return {otherwise};\nend;\n")
}

pub fn write(instance: &Instance, tables: &[Table], budget: &Budget) -> Limited<String> {
    let names = letter_names(instance.system);
    let mut edges = Edges::new();
    for (from, label, to) in tables.iter().flat_map(Table::edges) {
        edges
            .entry(from)
            .or_default()
            .entry(&names[label.input.index()])
            .or_default()
            .push((&names[label.output.index()], to));
    }
    let runs = tables.iter().map(|table| table.most_runs(instance.length, budget)).collect::<Limited<Vec<_>>>()?;
    let last_state = tables.last().map_or(0, Table::last);

    let mut text: String = header(instance, USAGE).iter().map(|line| format!("-- {line}\n")).collect();
    text += &format!(
        "\nconst\n  N: {};\n  RUNS: {};\n  WIDEST: {};\n\ntype\n  position: 0..N - 1;\n  letter: enum {{ {} }};\n  \
         state: 0..{last_state};\n  choice: 0..{};\n  count: 0..RUNS;\n\nvar\n  cell: array [position] of letter;\n",
        instance.length,
        runs.iter().copied().fold(1, usize::max),
        tables.iter().map(|table| table.automaton.state_count()).max().unwrap_or(1),
        names.join(", "),
        names.len(),
    );
    text += &lookup("target(q: state; a: letter; k: choice): state", &edges, |_, edge| Some(edge.1.to_string()), "0");
    text += &lookup(
        "written(q: state; a: letter; k: choice): letter",
        &edges,
        |read, edge| (edge.0 != read).then(|| edge.0.to_owned()),
        "a",
    );
    let accepting: Vec<_> = tables.iter().flat_map(Table::accepting).map(|state| state.to_string()).collect();
    text += &format!(
        "\nfunction accepts(q: state): boolean;\nbegin\n  switch q\n  case {}: return true;\n  end;\n  return false;\nend;\n",
        accepting.join(", ")
    );
    text += PROCEDURES;
    for (table, runs) in tables.iter().zip(runs) {
        let (name, follow) = (inert(&table.name), format!("follow({}, {}, run);", table.first, table.last()));
        let ruleset = |rule: String| format!("\nruleset run: 0..{} do\n  {rule}\n  end;\nend;\n", runs.max(1) - 1);
        text += &match table.purpose {
            Purpose::Init => ruleset(format!(
                "startstate \"init\" begin\n    for i: position do cell[i] := {}; end;\n    {follow}",
                names[0]
            )),
            Purpose::Rule => ruleset(format!("rule \"{name}\" begin\n    {follow}")),
            Purpose::Bad => format!("\ninvariant \"{name}\" !matches({});\n", table.first),
        };
    }
    Ok(text)
}
