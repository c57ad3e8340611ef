//! Permutations of one length, as wires from each position to where it goes.

use super::canvas::{Canvas, PALETTE};
use super::dot::escaped;
use super::layout::Point;
use crate::report::inline;
use crate::session::Wires;

const SPACING: f64 = 56.0;
const RADIUS: f64 = 15.0;
const DROP: f64 = 130.0;
const PANEL: f64 = 230.0;

pub fn svg(generators: &[Wires]) -> String {
    let mut canvas = Canvas::default();
    for (panel, Wires { label, permutation }) in generators.iter().enumerate() {
        let top = panel as f64 * PANEL;
        let at = |position: usize, y: f64| Point {
            x: position as f64 * SPACING,
            y: top + y,
        };
        let middle = Point {
            x: permutation.degree().saturating_sub(1) as f64 * SPACING / 2.0,
            y: top - 36.0,
        };
        canvas.label(middle, &[inline(label)], "#222");
        for (from, to) in permutation.targets().enumerate() {
            let color = if from == to {
                "#999"
            } else {
                PALETTE[from % PALETTE.len()]
            };
            canvas.arrow(
                [
                    at(from, RADIUS),
                    at(from, DROP / 2.0),
                    at(to, DROP / 2.0),
                    at(to, DROP - RADIUS),
                ],
                color,
            );
            for y in [0.0, DROP] {
                canvas.node(
                    at(from, y),
                    Point {
                        x: RADIUS,
                        y: RADIUS,
                    },
                    "white",
                    &[(from + 1).to_string()],
                );
            }
        }
    }
    canvas.finish()
}

pub fn dot(generators: &[Wires]) -> String {
    let mut text = String::from("digraph {\n  node [shape=record];\n  ranksep=1.2;\n");
    for (panel, Wires { label, permutation }) in generators.iter().enumerate() {
        let cells: Vec<_> = (1..=permutation.degree())
            .map(|position| format!("<p{position}> {position}"))
            .collect();
        text += &format!(
            "  subgraph cluster_{panel} {{\n    label=\"{}\";\n",
            escaped(&inline(label))
        );
        text.extend(
            ["from", "to"]
                .map(|row| format!("    {row}{panel} [label=\"{}\"];\n", cells.join("|"))),
        );
        text.extend(permutation.targets().enumerate().map(|(from, to)| {
            format!(
                "    from{panel}:p{}:s -> to{panel}:p{}:n;\n",
                from + 1,
                to + 1
            )
        }));
        text += "  }\n";
    }
    text + "}\n"
}
