//! SVG, with no help from Graphviz. Each edge takes the curve, and each label the place on it,
//! that collides least with what is already drawn. A label has its edge's colour.

use super::layout::{self, Point};
use super::{Graph, MAX_LABEL_LINES};
use std::f64::consts::{PI, TAU};
use unicode_width::UnicodeWidthStr;

pub const PALETTE: [&str; 7] = [
    "#444444", "#1f6fb2", "#c2410c", "#15803d", "#9333ea", "#be185d", "#0f766e",
];

const CHARACTER: f64 = 7.8;
const LINE: f64 = 15.0;
const NODE_RADIUS: f64 = 18.0;
const MARGIN: f64 = 16.0;

/// A cubic Bézier curve.
type Curve = [Point; 4];

fn along([a, b, c, d]: Curve, t: f64) -> Point {
    let s = 1.0 - t;
    a * (s * s * s) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * (t * t * t)
}

fn samples(curve: Curve) -> impl Iterator<Item = Point> {
    (1..24).map(move |step| along(curve, f64::from(step) / 24.0))
}

/// A rectangle, by its centre and half its size.
#[derive(Clone, Copy)]
struct Area(Point, Point);

impl Area {
    fn of_text(centre: Point, lines: &[String]) -> Area {
        let width = lines.iter().map(|line| line.width()).max().unwrap_or(0) as f64;
        Area(
            centre,
            Point {
                x: width * CHARACTER / 2.0 + 2.0,
                y: lines.len() as f64 * LINE / 2.0,
            },
        )
    }

    fn touches(self, other: Area, gap: f64) -> bool {
        (self.0.x - other.0.x).abs() < self.1.x + other.1.x + gap
            && (self.0.y - other.0.y).abs() < self.1.y + other.1.y + gap
    }

    fn holds(self, point: Point, gap: f64) -> bool {
        self.touches(Area(point, Point::default()), gap)
    }

    /// Where a ray from the centre leaves the ellipse within the rectangle.
    fn rim(self, direction: Point) -> Point {
        self.0
            + direction
                * (1.0
                    / (direction.x / self.1.x)
                        .hypot(direction.y / self.1.y)
                        .max(1e-9))
    }
}

/// Shapes in three layers, and the areas that they cover.
#[derive(Default)]
pub struct Canvas {
    arrows: String,
    nodes: String,
    labels: String,
    covered: Vec<Area>,
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

impl Canvas {
    pub fn arrow(&mut self, curve: Curve, color: &str) {
        let [a, b, c, d] = curve;
        let back = (c - d).unit() * 10.0;
        let (left, right) = (d + back.turned(0.38), d + back.turned(-0.38));
        self.arrows += &format!(
            "<path d=\"M{:.0} {:.0}C{:.0} {:.0} {:.0} {:.0} {:.0} {:.0}\" fill=\"none\" stroke=\"{color}\"/>\
             <path d=\"M{:.1} {:.1}L{:.1} {:.1}L{:.1} {:.1}z\" fill=\"{color}\"/>\n",
            a.x, a.y, b.x, b.y, c.x, c.y, d.x, d.y, d.x, d.y, left.x, left.y, right.x, right.y
        );
        self.covered.extend(
            samples(curve)
                .chain([a])
                .map(|point| Area(point, Point::default())),
        );
    }

    fn ellipse(&mut self, Area(centre, radii): Area, fill: &str) {
        let (Point { x, y }, Point { x: rx, y: ry }) = (centre, radii);
        self.nodes += &format!(
            "<ellipse cx=\"{x:.0}\" cy=\"{y:.0}\" rx=\"{rx:.0}\" ry=\"{ry:.0}\" fill=\"{fill}\" stroke=\"#222\"/>\n"
        );
        self.covered.push(Area(centre, radii));
    }

    fn text(&mut self, centre: Point, lines: &[String], color: &str) {
        for (index, line) in lines.iter().enumerate() {
            let y = centre.y + (index as f64 - (lines.len() - 1) as f64 / 2.0) * LINE + 4.5;
            self.labels += &format!(
                "<text x=\"{:.0}\" y=\"{y:.0}\" fill=\"{color}\">{}</text>\n",
                centre.x,
                escaped(line)
            );
        }
    }

    pub fn node(&mut self, centre: Point, radii: Point, fill: &str, label: &str) {
        self.ellipse(Area(centre, radii), fill);
        self.text(centre, &[label.to_owned()], "#222");
    }

    pub fn label(&mut self, centre: Point, lines: &[String], color: &str) {
        let area = Area::of_text(centre, lines);
        let (corner, size) = (centre - area.1, area.1 * 2.0);
        self.labels += &format!(
            "<rect x=\"{:.0}\" y=\"{:.0}\" width=\"{:.0}\" height=\"{:.0}\" fill=\"white\"/>",
            corner.x, corner.y, size.x, size.y
        );
        self.text(centre, lines, color);
        self.covered.push(area);
    }

    pub fn finish(self) -> String {
        let least =
            |edge: fn(&Area) -> f64| self.covered.iter().map(edge).fold(0.0, f64::min) - MARGIN;
        let (x, y) = (
            least(|area| area.0.x - area.1.x),
            least(|area| area.0.y - area.1.y),
        );
        let (width, height) = (
            -least(|area| -area.0.x - area.1.x) - x,
            -least(|area| -area.0.y - area.1.y) - y,
        );
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"{x:.0} {y:.0} {width:.0} {height:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" \
             font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"13\" text-anchor=\"middle\" stroke-width=\"1.3\">\n\
             <rect x=\"{x:.0}\" y=\"{y:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" fill=\"white\"/>\n{}{}{}</svg>\n",
            self.arrows, self.nodes, self.labels
        )
    }
}

fn cheapest<T>(options: impl Iterator<Item = T>, cost: impl Fn(&T) -> f64) -> Option<T> {
    options
        .map(|option| (cost(&option), option))
        .min_by(|one, other| one.0.total_cmp(&other.0))
        .map(|best| best.1)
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
        let span = target.0 - source.0;
        let bent = |angle: f64| {
            let (out, back) = (span.turned(-angle) * 0.35, span.turned(PI + angle) * 0.35);
            (
                angle,
                [
                    source.rim(out),
                    source.0 + out,
                    target.0 + back,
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
                .chain(self.nodes.iter().map(|other| other.0));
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
        .map(|lines| Area::of_text(Point::default(), lines).1.length())
        .fold(0.0, f64::max);
    let crowding = (graph.arrows.len() as f64 / graph.nodes.len().max(1) as f64).min(6.0);
    let scale = 60.0 + 28.0 * crowding + 2.0 * (widest_node + widest_label);
    let places = layout::places(graph.nodes.len(), &ends);
    let nodes = graph
        .nodes
        .iter()
        .zip(places)
        .map(|(node, place)| Area(place * scale, radii(&node.label)))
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
            area.0,
            area.1,
            if node.is_bad { "#fde0dd" } else { "white" },
            &node.label,
        );
        if node.is_accepting {
            canvas.ellipse(Area(area.0, area.1 - Point { x: 3.0, y: 3.0 }), "none");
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
        let size = Area::of_text(Point::default(), lines).1;
        let spot = |t: f64| match from == to {
            true => Area(
                Area(along(curve, 0.5), size * 1.45).rim(along(curve, 0.5) - router.nodes[from].0),
                size,
            ),
            false => Area(along(curve, t), size),
        };
        let cost = |&t: &f64| {
            let others = router
                .curves
                .iter()
                .enumerate()
                .skip(place.saturating_sub(RECENT_CURVES))
                .take(2 * RECENT_CURVES)
                .filter(|other| other.0 != place);
            let crossed = others
                .filter(|other| other.1.iter().any(|&point| spot(t).holds(point, 5.0)))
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
        canvas.label(area.0, lines, color);
    }
    canvas.finish()
}
