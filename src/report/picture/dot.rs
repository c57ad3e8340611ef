//! Graphviz's DOT.

use super::Graph;

/// The inside of a DOT string. Graphviz reads `&…;` in a label as an entity.
pub fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}

pub fn graph(graph: &Graph) -> String {
    let mut text = String::from("digraph {\n  rankdir=LR;\n");
    for (index, node) in graph.nodes.iter().enumerate() {
        let shape = if node.is_accepting {
            "doublecircle"
        } else if node.label.chars().count() > 3 {
            "ellipse"
        } else {
            "circle"
        };
        let fill = if node.is_bad {
            ", style=filled, fillcolor=\"#fde0dd\""
        } else {
            ""
        };
        text += &format!(
            "  {index} [label=\"{}\", shape={shape}{fill}];\n",
            escaped(&node.label)
        );
        if node.is_start {
            text += &format!("  start{index} [shape=point];\n  start{index} -> {index};\n");
        }
    }
    for arrow in &graph.arrows {
        let lines: Vec<_> = arrow.lines.iter().map(|line| escaped(line)).collect();
        text += &format!(
            "  {} -> {} [label=\"{}\"];\n",
            arrow.from,
            arrow.to,
            lines.join("\\n")
        );
    }
    text + "}\n"
}
