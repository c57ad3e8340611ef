//! A regular invariant as a declaration.

use crate::automata::Dfa;
use crate::formats::{regex, sym};
use crate::model::System;
use crate::syntax::quote;

/// An invariant with more edges than this is left to `show`.
const MAX_PRINTED_EDGES: usize = 400;

const MAX_PRINTED_LINES: usize = 30;

/// The invariant as a declaration.
pub fn certificate(system: &System, invariant: &Dfa) -> String {
    format!(
        "let invariant on {} = {};\n",
        quote(&system.name),
        sym::automaton(invariant, &system.alphabet)
    )
}

/// The same in its shortest form, unless that is too long to read.
pub fn printed(system: &System, invariant: &Dfa) -> String {
    let short = regex(invariant, &system.alphabet)
        .map(|body| format!("let invariant on {} = {body};\n", quote(&system.name)));
    let listed = (invariant.edge_count() <= MAX_PRINTED_EDGES)
        .then(|| certificate(system, invariant))
        .filter(|text| text.lines().count() <= MAX_PRINTED_LINES);
    short
        .into_iter()
        .chain(listed)
        .min_by_key(String::len)
        .unwrap_or_else(|| "The invariant is long; `show invariant` prints it.\n".to_owned())
}
