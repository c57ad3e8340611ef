//! The paper's definitions, read word by word, and random systems to hold the product against.
//!
//! Nothing here uses the library. Words are strings over `a`, `b` and `c`, and `#` is padding.

pub mod condition;
mod cycles;
pub mod data;
mod definitions;
pub mod interpreter;
mod machine;
mod model;
pub mod numbers;
pub mod progress;
pub mod protocol;
pub mod random_protocol;

pub use cycles::described_at;
pub use definitions::{Demand, Pairs, Reading, permutations, permute};
pub use machine::Machine;
pub use model::Model;

use serde_json::Value;

/// A word of a JSON result.
pub fn word(json: &Value) -> String {
    json.as_array()
        .unwrap_or_else(|| panic!("no word: {json}"))
        .iter()
        .map(|letter| letter.as_str().unwrap())
        .collect()
}

/// Every word up to a length, shortest first.
pub fn words(letters: &str, longest: usize) -> Vec<String> {
    let longer = |words: &Vec<String>| {
        Some(
            words
                .iter()
                .flat_map(|word| letters.chars().map(move |c| format!("{word}{c}")))
                .collect(),
        )
    };
    std::iter::successors(Some(vec![String::new()]), longer)
        .take(longest + 1)
        .flatten()
        .collect()
}
