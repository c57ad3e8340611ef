//! SVG, with no help from Graphviz. Each edge takes the curve, and each label the place on it,
//! that collides least with what is already drawn. A label has its edge's colour.

use super::canvas::{Area, CHARACTER, Canvas, Curve, PALETTE, along, samples};
use super::layout::{self, Point};
use super::{Graph, MAX_LABEL_LINES};
use std::f64::consts::{PI, TAU};
use unicode_width::UnicodeWidthStr;

const NODE_RADIUS: f64 = 18.0;

fn cheapest<T>(options: impl Iterator<Item = T>, cost: impl Fn(&T) -> f64) -> Option<T> {
    options
        .map(|option| (cost(&option), option))
        .min_by(|(one, _), (other, _)| one.total_cmp(other))
        .map(|(_, best)| best)
}

/// Collisions with edges are weighed only against this many of them, the latest.
const RECENT_CURVES: usize = 150;

struct Router {
    nodes: Vec<Area>,
    curves: Vec<Vec<Point>>,
}

impl Router {
    fn recent_points(&self) -> impl Iterator<Item = Point> {
        self.curves
            .iter()
            .rev()
            .take(RECENT_CURVES)
            .flatten()
            .copied()
    }

    fn take(&mut self, curve: Curve) -> Curve {
        self.curves.push(samples(curve).collect());
        curve
    }

    /// Two edges between the same nodes both bend to their left, and so keep apart.
    fn between(&mut self, from: usize, to: usize, has_twin: bool) -> Curve {
        let (source, target) = (self.nodes[from], self.nodes[to]);
        let span = target.centre - source.centre;
        let bent = |angle: f64| {
            let (out, back) = (span.turned(-angle) * 0.35, span.turned(PI + angle) * 0.35);
            (
                angle,
                [
                    source.rim(out),
                    source.centre + out,
                    target.centre + back,
                    target.rim(back),
                ],
            )
        };
        let angles: &[f64] = if has_twin {
            &[0.22, 0.34, 0.48, 0.65]
        } else {
            &[0.0, 0.15, -0.15, 0.3, -0.3, 0.45, -0.45, 0.65, -0.65]
        };
        let others = || {
            self.nodes
                .iter()
                .enumerate()
                .filter(|&(index, _)| index != from && index != to)
                .map(|(_, node)| node)
        };
        let cost = |&(angle, curve): &(f64, Curve)| {
            samples(curve)
                .filter(|&point| others().any(|node| node.holds(point, 14.0)))
                .count() as f64
                + angle.abs()
        };
        let (_, curve) =
            cheapest(angles.iter().copied().map(bent), cost).unwrap_or_else(|| bent(0.0));
        self.take(curve)
    }

    /// The direction from a node with the most free room.
    fn free_direction(&self, node: usize, preferred: f64) -> Point {
        let own = self.nodes[node];
        let cost = |&angle: &f64| {
            let spot = own.rim(Point::toward(angle)) + Point::toward(angle) * 38.0;
            let obstacles = self
                .recent_points()
                .chain(self.nodes.iter().map(|other| other.centre));
            obstacles
                .map(|point| 1.0 / (point - spot).length().max(4.0).powi(3))
                .sum::<f64>()
                + 1e-5 * (1.0 - (angle - preferred).cos())
        };
        Point::toward(
            cheapest((0..24).map(|step| f64::from(step) * TAU / 24.0), cost).unwrap_or(preferred),
        )
    }

    fn around(&mut self, node: usize) -> Curve {
        let (own, direction) = (self.nodes[node], self.free_direction(node, -PI / 2.0));
        let [left, right] = [-0.45, 0.45].map(|angle| direction.turned(angle));
        self.take([
            own.rim(left),
            own.rim(left) + left * 46.0,
            own.rim(right) + right * 46.0,
            own.rim(right),
        ])
    }

    fn entering(&mut self, node: usize) -> Curve {
        let direction = self.free_direction(node, PI);
        let tip = self.nodes[node].rim(direction);
        self.take([
            tip + direction * 36.0,
            tip + direction * 24.0,
            tip + direction * 12.0,
            tip,
        ])
    }
}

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

pub fn graph(graph: &Graph) -> String {
    let ends: Vec<(usize, usize)> = graph
        .arrows
        .iter()
        .map(|arrow| (arrow.from, arrow.to))
        .collect();
    let cut_short = |lines: &[String]| {
        [
            &lines[..lines.len().min(MAX_LABEL_LINES)],
            &vec!["…".to_owned(); usize::from(lines.len() > MAX_LABEL_LINES)],
        ]
        .concat()
    };
    let labels: Vec<Vec<String>> = graph
        .arrows
        .iter()
        .map(|arrow| cut_short(&arrow.lines))
        .collect();
    let radii = |label: &str| Point {
        x: NODE_RADIUS.max(label.width() as f64 * CHARACTER / 2.0 + 10.0),
        y: NODE_RADIUS,
    };
    let widest_node = graph
        .nodes
        .iter()
        .map(|node| radii(&node.label).x)
        .fold(0.0, f64::max);
    let widest_label = labels
        .iter()
        .map(|lines| Area::of_text(Point::default(), lines).radii.length())
        .fold(0.0, f64::max);
    let crowding = (graph.arrows.len() as f64 / graph.nodes.len().max(1) as f64).min(6.0);
    let scale = 60.0 + 28.0 * crowding + 2.0 * (widest_node + widest_label);
    let places = layout::places(graph.nodes.len(), &ends);
    let nodes = graph
        .nodes
        .iter()
        .zip(places)
        .map(|(node, place)| Area::new(place * scale, radii(&node.label)))
        .collect();

    let mut router = Router {
        nodes,
        curves: Vec::new(),
    };
    let mut canvas = Canvas::default();
    let mut order: Vec<usize> = (0..ends.len()).collect();
    order.sort_by_key(|&arrow| ends[arrow].0 == ends[arrow].1);
    let route = |&arrow: &usize| match ends[arrow] {
        (from, to) if from == to => router.around(from),
        (from, to) => router.between(from, to, ends.contains(&(to, from))),
    };
    let curves: Vec<Curve> = order.iter().map(route).collect();
    for (index, node) in graph.nodes.iter().enumerate() {
        let area = router.nodes[index];
        canvas.node(
            area.centre,
            area.radii,
            if node.is_bad { "#fde0dd" } else { "white" },
            &node.label,
        );
        if node.is_accepting {
            canvas.ellipse(
                Area::new(area.centre, area.radii - Point { x: 3.0, y: 3.0 }),
                "none",
            );
        }
        if node.is_start {
            canvas.arrow(router.entering(index), "#222");
        }
    }
    let colors = node_colors(graph.nodes.len(), &ends);
    let mut taken = router.nodes.clone();
    for (place, (&arrow, &curve)) in order.iter().zip(&curves).enumerate() {
        let ((from, to), lines) = (ends[arrow], &labels[arrow]);
        let color = PALETTE[colors[from]];
        let size = Area::of_text(Point::default(), lines).radii;
        let spot = |t: f64| match from == to {
            true => Area::new(
                Area::new(along(curve, 0.5), size * 1.45)
                    .rim(along(curve, 0.5) - router.nodes[from].centre),
                size,
            ),
            false => Area::new(along(curve, t), size),
        };
        let cost = |&t: &f64| {
            let others = router
                .curves
                .iter()
                .enumerate()
                .skip(place.saturating_sub(RECENT_CURVES))
                .take(2 * RECENT_CURVES)
                .filter(|&(other, _)| other != place);
            let crossed = others
                .filter(|(_, points)| points.iter().any(|&point| spot(t).holds(point, 5.0)))
                .count();
            10.0 * taken
                .iter()
                .filter(|area| area.touches(spot(t), 4.0))
                .count() as f64
                + crossed as f64
                + (t - 0.45).abs()
        };
        let area = spot(cheapest((4..=16).map(|step| f64::from(step) / 20.0), cost).unwrap_or(0.5));
        taken.push(area);
        canvas.arrow(curve, color);
        canvas.label(area.centre, lines, color);
    }
    canvas.finish()
}
