//! Folding the parts of a long run that repeat the same rules.

use super::{inline, listed};
use std::ops::Range;

/// A run of no more steps is printed whole.
const LONGEST_UNFOLDED: usize = 20;
/// The most rules in a sequence that is seen to repeat.
const MAX_PERIOD: usize = 8;
/// Fewer steps than this are not worth a line in their place.
const MIN_FOLDED: usize = 3;

/// One line of a run.
pub enum Row {
    Step(usize),
    /// Some steps that are left out, and what is said in their place.
    Fold {
        steps: Range<usize>,
        summary: String,
    },
    /// The steps after it repeat for ever.
    Loop,
}

pub const LOOP_NOTE: &str = "these steps repeat for ever:";

/// The rows of a run that may end in a loop.
pub fn rows_with_loop(rules: &[&str], loop_start: Option<usize>) -> Vec<Row> {
    let Some(start) = loop_start.filter(|&start| start < rules.len()) else {
        return rows(rules);
    };
    let shifted = rows(&rules[start..]).into_iter().map(|row| match row {
        Row::Step(step) => Row::Step(start + step),
        Row::Fold { steps, summary } => Row::Fold {
            steps: start + steps.start..start + steps.end,
            summary,
        },
        Row::Loop => row,
    });
    rows(&rules[..start])
        .into_iter()
        .chain([Row::Loop])
        .chain(shifted)
        .collect()
}

/// The rows for steps of these rules. Of each repetition, the first and last rounds are kept.
fn rows(rules: &[&str]) -> Vec<Row> {
    let (mut rows, mut start) = (Vec::new(), 0);
    while start < rules.len() {
        let rest = &rules[start..];
        let rounds = |period| {
            let first = rest.get(..period);
            let rounds = rest.chunks_exact(period);
            rounds.take_while(|&round| Some(round) == first).count()
        };
        // The longest repetition from here, and of those the one with the shortest period.
        let repetition = (1..=MAX_PERIOD)
            .rev()
            .map(|period| (period, period * rounds(period)))
            .filter(|&(period, length)| length >= 2 * period + MIN_FOLDED.max(2 * period))
            .max_by_key(|&(_, length)| length);
        let Some((period, length)) = repetition.filter(|_| rules.len() > LONGEST_UNFOLDED) else {
            rows.push(Row::Step(start));
            start += 1;
            continue;
        };
        let steps = start + period..start + length - period;
        let names = Vec::from_iter(
            rest[..period]
                .iter()
                .map(|name| format!("`{}`", inline(name))),
        );
        let summary = match period {
            1 => format!("{} more steps of {}", steps.len(), names[0]),
            _ => format!("{} more rounds of {}", steps.len() / period, listed(&names)),
        };
        rows.extend((start..steps.start).map(Row::Step));
        let last_round = steps.end..start + length;
        rows.push(Row::Fold { steps, summary });
        rows.extend(last_round.map(Row::Step));
        start += length;
    }
    rows
}
