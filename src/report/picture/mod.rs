//! The pictures of `draw`, as DOT or SVG.

mod canvas;
mod dot;
mod drawing;
mod layout;
mod router;
mod svg;
mod wires;

use super::inline;
use crate::compile::PictureFormat;
use crate::formats::sym::{Link, Listing, Speller, stack_text};
use crate::model::Alphabet;
use crate::session::{Answer, Outcome, Picture, PicturedRule, PicturedState, PicturedStep};
use std::path::Path;

const BAD_FILL: &str = "#fde0dd";
const LOOP_FILL: &str = "#fff3b0";

/// For orbits. They are pale, so that text stays readable, and begin again where there are more orbits.
const SHADES: [&str; 10] = [
    "#c6dbef", "#c7e9c0", "#fdd0a2", "#dadaeb", "#f6f0a8", "#b8e6e1", "#f4cae4", "#e5d8bd",
    "#d9d9d9", "#e0f3a0",
];

struct Node {
    lines: Vec<String>,
    is_start: bool,
    is_accepting: bool,
    /// The colour that it is filled with, if it is marked.
    fill: Option<&'static str>,
}

struct Arrow {
    from: usize,
    to: usize,
    /// The lines of its label.
    lines: Vec<String>,
}

struct Graph {
    title: Option<String>,
    nodes: Vec<Node>,
    arrows: Vec<Arrow>,
}

impl Arrow {
    fn is_loop(&self) -> bool {
        self.from == self.to
    }
}

impl Graph {
    /// Arrows between the same two nodes become one, with the lines of all.
    fn new(nodes: Vec<Node>, arrows: impl Iterator<Item = Arrow>) -> Graph {
        let mut merged: indexmap::IndexMap<[usize; 2], Vec<String>> = indexmap::IndexMap::new();
        for Arrow { from, to, lines } in arrows {
            merged.entry([from, to]).or_default().extend(lines);
        }
        let arrow = |([from, to], lines): ([usize; 2], _)| Arrow { from, to, lines };
        Graph {
            title: None,
            nodes,
            arrows: merged.into_iter().map(arrow).collect(),
        }
    }

    fn ends(&self) -> Vec<(usize, usize)> {
        self.arrows
            .iter()
            .map(|arrow| (arrow.from, arrow.to))
            .collect()
    }
}

/// A label goes on to a new line after this many characters.
const LABEL_WIDTH: usize = 22;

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
        lines: vec![index.to_string()],
        is_start: false,
        is_accepting: false,
        fill: None,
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
    let arrows = listing
        .edges
        .iter()
        .map(|(&Link { from, to, op }, labels)| {
            let label = speller.alternatives(labels, "").join(" | ");
            let label = label.replace(",\n    ", ", ") + &stack_text(op);
            let lines = wrapped(label.split(' '));
            Arrow { from, to, lines }
        });
    Graph::new(nodes, arrows)
}

/// What a node says of its orbit. A shade alone would not do, as colours repeat and bad states keep theirs.
fn caption(state: &PicturedState) -> Option<String> {
    let size = state.orbit_size.map(|size| super::count(size, "state"));
    size.or(state.shade.map(|orbit| format!("orbit {}", orbit + 1)))
}

fn state_graph(states: &[PicturedState], steps: &[PicturedStep]) -> Graph {
    let moving = rustc_hash::FxHashSet::from_iter(steps.iter().map(|step| step.from));
    let nodes = states.iter().enumerate().map(|(place, state)| Node {
        lines: [state.lines.clone(), Vec::from_iter(caption(state))].concat(),
        is_start: state.is_initial,
        // A dead end gets the double outline.
        is_accepting: !moving.contains(&place),
        fill: state
            .is_bad
            .then_some(BAD_FILL)
            .or(state.shade.map(|orbit| SHADES[orbit % SHADES.len()]))
            .or(state.is_in_loop.then_some(LOOP_FILL)),
    });
    let arrows = steps.iter().map(|step| Arrow {
        from: step.from,
        to: step.to,
        lines: vec![inline(&step.rule)],
    });
    Graph::new(nodes.collect(), arrows)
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
        let (alphabet, is_svg) = (&self.model.words().alphabet, *format == PictureFormat::Svg);
        let graphs = match picture {
            Picture::Wires(generators) if is_svg => return Some((path, wires::svg(generators))),
            Picture::Wires(generators) => return Some((path, wires::dot(generators))),
            Picture::Automaton(listing) => vec![automaton_graph(listing, alphabet)],
            Picture::States { states, steps } => vec![state_graph(states, steps)],
            Picture::Rules(rules) => {
                let titled = |PicturedRule { name, listing }: &PicturedRule| Graph {
                    title: Some(inline(name)),
                    ..automaton_graph(listing, alphabet)
                };
                rules.iter().map(titled).collect()
            }
        };
        let write = if is_svg { svg::graphs } else { dot::graphs };
        Some((path, write(&graphs)))
    }
}
