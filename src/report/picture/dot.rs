//! Graphviz's DOT.

use super::Graph;

/// The inside of a DOT string. Graphviz reads `&…;` in a label as an entity.
pub fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}

fn label(lines: &[String]) -> String {
    Vec::from_iter(lines.iter().map(|line| escaped(line))).join("\\n")
}

/// A graph with a title becomes a cluster.
pub fn graphs(graphs: &[Graph]) -> String {
    let (mut text, mut first) = (String::from("digraph {\n  rankdir=LR;\n"), 0);
    for (number, graph) in graphs.iter().enumerate() {
        text += &match &graph.title {
            None => statements(graph, first),
            Some(title) => format!(
                "  subgraph cluster{number} {{\n  label=\"{}\";\n{}  }}\n",
                escaped(title),
                statements(graph, first)
            ),
        };
        first += graph.nodes.len();
    }
    text + "}\n"
}

/// The nodes are numbered from `first`.
fn statements(graph: &Graph, first: usize) -> String {
    let mut text = String::new();
    for (index, node) in (first..).zip(&graph.nodes) {
        let shape = match &node.lines[..] {
            [only] if node.is_accepting && only.chars().count() <= 6 => "doublecircle",
            [only] if only.chars().count() <= 3 => "circle",
            [_] => "ellipse",
            _ => "box",
        };
        let mut fill = node.fill.map_or(String::new(), |colour| {
            format!(", style=filled, fillcolor=\"{colour}\"")
        });
        if node.is_accepting && shape != "doublecircle" {
            fill += ", peripheries=2";
        }
        let label = label(&node.lines);
        text += &format!("  {index} [label=\"{label}\", shape={shape}{fill}];\n");
        if node.is_start {
            text += &format!("  start{index} [shape=point];\n  start{index} -> {index};\n");
        }
    }
    for arrow in &graph.arrows {
        let (from, to) = (first + arrow.from, first + arrow.to);
        text += &format!("  {from} -> {to} [label=\"{}\"];\n", label(&arrow.lines));
    }
    text
}
