//! The tables of public models in `REGSYM_CORPUS`, and rows that sum them up.

use crate::measure::{Bench, Cost};
use std::io::Result;

/// The rows of one of the corpus's tables, with the model as a path.
pub fn corpus_rows(bench: &Bench, table: &str) -> Result<Vec<Vec<String>>> {
    let Some(corpus) = &bench.corpus else {
        return Ok(Vec::new());
    };
    let row = |line: &str| {
        format!("{}/{line}", corpus.display())
            .split('\t')
            .map(str::to_owned)
            .collect()
    };
    Ok(std::fs::read_to_string(corpus.join(table))?
        .lines()
        .skip(1)
        .map(row)
        .collect())
}

/// Prints two rows: the worst of the other models, and the German protocol, which is far larger.
/// Each cost comes with whether it is of that protocol.
pub fn print_worst_and_german(work: &str, costs: &[(bool, Cost)], baselines: [&str; 2]) {
    for is_german in [false, true] {
        let selected: Vec<Cost> = costs
            .iter()
            .filter(|(of_german, _)| *of_german == is_german)
            .map(|(_, cost)| *cost)
            .collect();
        let which = if is_german {
            "the 581-letter German protocol".to_owned()
        } else {
            format!("the worst of {} others", selected.len())
        };
        if let Some(worst) = selected.into_iter().reduce(Cost::max) {
            worst.row(
                &format!("{work}: {which}"),
                baselines[usize::from(is_german)],
            );
        }
    }
}
