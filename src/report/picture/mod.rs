//! The pictures of `draw`, as DOT or SVG.

mod canvas;
mod dot;
mod layout;
mod svg;
mod wires;

use super::inline;
use crate::compile::PictureFormat;
use crate::formats::sym::{Link, Listing, Speller, stack_text};
use crate::model::Alphabet;
use crate::session::{Answer, Outcome, Picture, PicturedStep};
use std::path::Path;

struct Node {
    label: String,
    is_start: bool,
    is_accepting: bool,
    is_bad: bool,
}

struct Arrow {
    from: usize,
    to: usize,
    /// The lines of its label.
    lines: Vec<String>,
}

struct Graph {
    nodes: Vec<Node>,
    arrows: Vec<Arrow>,
}

/// A label goes on to a new line after this many characters.
const LABEL_WIDTH: usize = 22;
/// An SVG label is cut short after this many lines; DOT has them all.
const MAX_LABEL_LINES: usize = 8;

fn wrapped<'a>(parts: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for part in parts {
        match lines.last_mut() {
            Some(line) if line.chars().count() + part.chars().count() < LABEL_WIDTH => {
                line.extend([" ", part])
            }
            _ => lines.push(part.to_owned()),
        }
    }
    lines
}

fn automaton_graph(listing: &Listing, alphabet: &Alphabet) -> Graph {
    let node = |index: usize| Node {
        label: index.to_string(),
        is_start: false,
        is_accepting: false,
        is_bad: false,
    };
    let mut nodes: Vec<Node> = (0..listing.states.len()).map(node).collect();
    listing
        .starts
        .iter()
        .for_each(|&state| nodes[state].is_start = true);
    listing
        .accepting
        .iter()
        .for_each(|&state| nodes[state].is_accepting = true);
    let speller = Speller::new(alphabet);
    let mut merged: indexmap::IndexMap<(usize, usize), Vec<String>> = indexmap::IndexMap::new();
    for (&Link { from, to, op }, labels) in &listing.edges {
        let label = speller
            .alternatives(labels, "")
            .join(" | ")
            .replace(",\n    ", ", ")
            + &stack_text(op);
        merged
            .entry((from, to))
            .or_default()
            .extend(wrapped(label.split(' ')));
    }
    Graph {
        nodes,
        arrows: merged
            .into_iter()
            .map(|((from, to), lines)| Arrow { from, to, lines })
            .collect(),
    }
}

impl Outcome {
    /// For `draw`: the file to write, and its contents. The library writes no file itself.
    pub fn file(&self) -> Option<(&Path, String)> {
        let Answer::Draw {
            path,
            format,
            picture,
        } = &self.answer
        else {
            return None;
        };
        let (alphabet, is_svg) = (&self.system.alphabet, *format == PictureFormat::Svg);
        let graph = match picture {
            Picture::Wires(generators) => {
                return Some((
                    path,
                    if is_svg {
                        wires::svg(generators)
                    } else {
                        wires::dot(generators)
                    },
                ));
            }
            Picture::Automaton(listing) => automaton_graph(listing, alphabet),
            Picture::States { states, steps } => Graph {
                nodes: states
                    .iter()
                    .map(|state| Node {
                        label: state.label.clone(),
                        is_start: state.is_initial,
                        is_accepting: false,
                        is_bad: state.is_bad,
                    })
                    .collect(),
                arrows: steps
                    .iter()
                    .map(|PicturedStep { from, to, rule }| Arrow {
                        from: *from,
                        to: *to,
                        lines: vec![inline(rule)],
                    })
                    .collect(),
            },
        };
        Some((
            path,
            if is_svg {
                svg::graph(&graph)
            } else {
                dot::graph(&graph)
            },
        ))
    }
}
