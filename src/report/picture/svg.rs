//! SVG, with no help from Graphviz. A label has its edge's colour.

use super::Graph;
use super::canvas::{Area, Canvas, PALETTE};
use super::drawing::{Drawing, SCREEN};
use super::layout::Point;

/// The room round a graph that is one of several, and the room above it for its title.
const GAP: f64 = 44.0;
const TITLE_HEIGHT: f64 = 28.0;

/// The colour of each node's edges: the one that its neighbours have least.
fn node_colors(count: usize, ends: &[(usize, usize)]) -> Vec<usize> {
    let mut colors: Vec<usize> = Vec::new();
    for node in 0..count {
        let neighbours = ends
            .iter()
            .filter(|&&(from, to)| from.max(to) == node && from != to)
            .map(|&(from, to)| from.min(to));
        let taken: Vec<usize> = neighbours.map(|neighbour| colors[neighbour]).collect();
        colors.extend(
            (0..PALETTE.len())
                .min_by_key(|color| taken.iter().filter(|other| *other == color).count()),
        );
    }
    colors
}

/// A graph with its drawing, and the room that it takes with its title.
struct Panel<'a> {
    graph: &'a Graph,
    drawing: Drawing,
    size: Point,
}

impl<'a> Panel<'a> {
    fn of(graph: &'a Graph) -> Self {
        let (drawing, title) = (Drawing::of(graph), graph.title.as_slice());
        let title_radii = Area::of_text(Point::default(), title).radii;
        let size = Point {
            x: 2.0 * drawing.bounds.radii.x.max(title_radii.x),
            y: 2.0 * drawing.bounds.radii.y + TITLE_HEIGHT * title.len() as f64,
        };
        Panel {
            graph,
            drawing,
            size,
        }
    }
}

/// Each graph goes into the first row that a screen has room for it in.
pub fn graphs(graphs: &[Graph]) -> String {
    let mut rows: Vec<Vec<Panel>> = Vec::new();
    for panel in graphs.iter().map(Panel::of) {
        let width = |row: &[Panel]| row.iter().map(|placed| placed.size.x + GAP).sum::<f64>();
        match rows
            .iter_mut()
            .find(|row| width(row) + panel.size.x <= SCREEN.x)
        {
            Some(row) => row.push(panel),
            None => rows.push(vec![panel]),
        }
    }
    let (mut canvas, mut corner) = (Canvas::default(), Point::default());
    for row in rows {
        for Panel {
            graph,
            drawing,
            size,
        } in &row
        {
            if let Some(title) = &graph.title {
                canvas.frame(Area::new(corner + *size * 0.5, *size * 0.5), title);
            }
            let centre = Point {
                x: size.x / 2.0,
                y: size.y - drawing.bounds.radii.y,
            };
            paint(
                &mut canvas,
                graph,
                drawing,
                corner + centre - drawing.bounds.centre,
            );
            corner.x += size.x + GAP;
        }
        corner.x = 0.0;
        corner.y += row.iter().map(|panel| panel.size.y).fold(0.0, f64::max) + GAP;
    }
    canvas.finish()
}

fn paint(canvas: &mut Canvas, graph: &Graph, drawing: &Drawing, shift: Point) {
    for (node, area) in graph.nodes.iter().zip(&drawing.nodes) {
        let (centre, fill) = (area.centre + shift, node.fill.unwrap_or("white"));
        canvas.node(centre, area.radii, fill, &node.lines);
        if node.is_accepting {
            canvas.outline(
                Area::new(centre, area.radii - Point { x: 3.0, y: 3.0 }),
                "none",
            );
        }
    }
    for entry in &drawing.entries {
        canvas.arrow(entry.map(|point| point + shift), "#222");
    }
    let colors = node_colors(graph.nodes.len(), &graph.ends());
    for edge in &drawing.edges {
        let color = PALETTE[colors[graph.arrows[edge.arrow].from]];
        canvas.arrow(edge.curve.map(|point| point + shift), color);
        canvas.label(edge.label.centre + shift, &edge.lines, color);
    }
}
