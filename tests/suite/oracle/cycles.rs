//! Reading a description such as `(1 2 … n) for n ≥ 7; (1 2) at length 2` as a person would.

/// Where the description says that each position goes at length n, counting from 0. `None` if it
/// leaves that length open, or has a run that is no plain progression.
pub fn described_at(description: &str, n: usize) -> Option<Vec<usize>> {
    if description.contains("other cycles") || description.contains("no formula") {
        return None;
    }
    let mut cycles = Vec::new();
    for clause in description.split("; ") {
        let (formula, applies) =
            match (clause.split_once(" at length "), clause.split_once(" for ")) {
                (Some((formula, length)), _) => (formula, length == n.to_string()),
                (_, Some((formula, range))) => (
                    formula,
                    range.split(", ").all(|condition| is_met(condition, n)),
                ),
                _ => (clause, true),
            };
        if applies {
            cycles.extend(written_out(formula, n as i64)?);
        }
    }
    let mut positions = cycles.concat();
    positions.sort_unstable();
    let fits = positions.windows(2).all(|two| two[0] != two[1])
        && positions.iter().all(|at| (1..=n as i64).contains(at));
    let mut targets: Vec<usize> = (0..n).collect();
    for cycle in cycles.iter().filter(|_| fits) {
        for (index, &from) in cycle.iter().enumerate() {
            targets[from as usize - 1] = cycle[(index + 1) % cycle.len()] as usize - 1;
        }
    }
    Some(targets)
}

fn is_met(condition: &str, n: usize) -> bool {
    match condition.split(' ').collect::<Vec<_>>()[..] {
        ["n", "even"] => n.is_multiple_of(2),
        ["n", "odd"] => !n.is_multiple_of(2),
        ["n", "≥", least] => n >= least.parse().unwrap(),
        ["n", "≡", residue, "mod", modulus] => {
            (n % modulus.parse::<usize>().unwrap()).to_string() == residue
        }
        _ => panic!("no range: {condition}"),
    }
}

fn written_out(formula: &str, n: i64) -> Option<Vec<Vec<i64>>> {
    let (listed, is_mirror) = formula
        .strip_suffix('…')
        .map_or((formula, false), |listed| (listed, true));
    if listed.contains(")…") {
        return None;
    }
    let cycles = listed
        .trim_matches(['(', ')'])
        .split(")(")
        .map(|cycle| one_cycle(cycle, n));
    let mut cycles: Vec<Vec<i64>> = cycles.collect::<Option<_>>()?;
    if is_mirror {
        cycles.pop();
        let outermost = cycles.pop()?;
        let pairs = (0..n).map(|depth| vec![outermost[0] + depth, outermost[1] - depth]);
        cycles.extend(pairs.take_while(|pair| pair[0] < pair[1]));
    }
    Some(cycles)
}

fn one_cycle(text: &str, n: i64) -> Option<Vec<i64>> {
    let value = |item: &str| match item.strip_prefix('n') {
        Some(offset) => n + offset.parse().unwrap_or(0),
        None => item.parse::<i64>().unwrap(),
    };
    match text.split_whitespace().collect::<Vec<_>>()[..] {
        [ref opening @ .., first, second, "…", last] if !opening.contains(&"…") => {
            let run = (0..=n).map(|index| value(first) + index * (value(second) - value(first)));
            let length = run
                .clone()
                .position(|at| at == value(last))
                .map_or(0, |index| index + 1);
            Some(
                opening
                    .iter()
                    .map(|item| value(item))
                    .chain(run.take(length))
                    .collect(),
            )
        }
        ref items if items.contains(&"…") => None,
        ref items => Some(items.iter().map(|item| value(item)).collect()),
    }
}
