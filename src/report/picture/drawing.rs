//! Where everything of one graph goes.
//!
//! The layout gives only a shape. That is stretched by several amounts, more across than down as
//! labels are wide, and of the drawings in which each label finds a free place on its edge, the one
//! that needs the smallest screen is kept. A label with no such place goes below whatever is in its
//! way, so none ever overlaps another, or a node.

use super::canvas::{Area, Curve, along, samples};
use super::layout::{self, Point};
use super::router::{RECENT_CURVES, Router, cheapest};
use super::{Arrow, Graph};

/// The room that a picture should fit in.
pub const SCREEN: Point = Point {
    x: 1600.0,
    y: 900.0,
};

const NODE_RADIUS: f64 = 18.0;
/// A label is cut short after this many lines; DOT has them all.
const MAX_LABEL_LINES: usize = 8;
/// What a label leaves free beside a node, for the head of an arrow, and beside another label.
const NODE_GAP: f64 = 13.0;
const LABEL_GAP: f64 = 4.0;

/// The ratios of height to width by which the shape is stretched, and how the stretch grows.
const FLATTENINGS: [f64; 3] = [0.6, 0.4, 0.85];
const LEAST_STRETCH: f64 = 110.0;
const GROWTH: f64 = 1.08;
const MAX_STRETCHES: usize = 32;
/// A graph with more edges than this gets just one try, with room to spare.
const MAX_TUNED_EDGES: usize = 150;

pub struct Drawing {
    pub nodes: Vec<Area>,
    /// The arrows that point at the start states.
    pub entries: Vec<Curve>,
    pub edges: Vec<Edge>,
    pub bounds: Area,
    /// How many labels had to leave their edges.
    strays: usize,
}

pub struct Edge {
    /// Its place in the graph.
    pub arrow: usize,
    pub curve: Curve,
    pub lines: Vec<String>,
    pub label: Area,
}

fn cut_short(Arrow { lines, .. }: &Arrow) -> Vec<String> {
    let mut shown = lines[..lines.len().min(MAX_LABEL_LINES)].to_vec();
    shown.extend((lines.len() > MAX_LABEL_LINES).then(|| "…".to_owned()));
    shown
}

fn node_radii(lines: &[String]) -> Point {
    let text = Area::of_text(Point::default(), lines).radii;
    Point {
        x: NODE_RADIUS.max(text.x + 6.0),
        y: NODE_RADIUS.max(text.y + 6.0),
    }
}

impl Drawing {
    pub fn of(graph: &Graph) -> Drawing {
        let shape = layout::places(graph.nodes.len(), &graph.ends());
        let stretched = |across: f64, flattening: f64| {
            let place = |point: &Point| Point {
                x: point.x * across,
                y: point.y * across * flattening,
            };
            Drawing::at(graph, shape.iter().map(place).collect())
        };
        let roomy = || {
            let crowding = graph.arrows.len() as f64 / graph.nodes.len().max(1) as f64;
            stretched(LEAST_STRETCH * (2.0 + crowding.min(8.0)), 1.0)
        };
        if graph.arrows.len() > MAX_TUNED_EDGES {
            return roomy();
        }
        let tightest = |flattening: f64| {
            std::iter::successors(Some(LEAST_STRETCH), |across| Some(across * GROWTH))
                .take(MAX_STRETCHES)
                .map(|across| stretched(across, flattening))
                .find(|drawing| drawing.strays == 0)
        };
        let screens = |Drawing { bounds, .. }: &Drawing| {
            (bounds.radii.x / SCREEN.x).max(bounds.radii.y / SCREEN.y)
        };
        cheapest(FLATTENINGS.into_iter().filter_map(tightest), screens).unwrap_or_else(roomy)
    }

    fn at(graph: &Graph, mut places: Vec<Point>) -> Drawing {
        let radii = Vec::from_iter(graph.nodes.iter().map(|node| node_radii(&node.lines)));
        layout::push_apart(&mut places, &radii);
        let areas = places.into_iter().zip(radii);
        let mut router = Router {
            nodes: areas
                .map(|(place, radii)| Area::new(place, radii))
                .collect(),
            curves: Vec::new(),
        };
        // Loops come last, as they can go wherever there is room.
        let ends = graph.ends();
        let (loops, others): (Vec<usize>, Vec<usize>) =
            (0..ends.len()).partition(|&arrow| graph.arrows[arrow].is_loop());
        let mut routed = Vec::new();
        for arrow in others.into_iter().chain(loops) {
            let (from, to) = ends[arrow];
            let curve = match from == to {
                true => router.around(from),
                false => router.between(from, to, ends.contains(&(to, from))),
            };
            routed.push((arrow, curve));
        }
        let starts = (0..graph.nodes.len()).filter(|&node| graph.nodes[node].is_start);
        let mut drawing = Drawing {
            entries: starts.map(|node| router.entering(node)).collect(),
            nodes: router.nodes.clone(),
            edges: Vec::new(),
            bounds: Area::default(),
            strays: 0,
        };
        // A loop's label has the fewest places to choose from, so it chooses first.
        for (number, (arrow, curve)) in routed.into_iter().enumerate().rev() {
            let lines = cut_short(&graph.arrows[arrow]);
            let spots = drawing.spots(&graph.arrows[arrow], curve, &lines);
            let label = drawing.best_spot(spots, &router, number);
            drawing.edges.push(Edge {
                arrow,
                curve,
                lines,
                label,
            });
        }
        let curves = drawing.edges.iter().map(|edge| &edge.curve);
        let points = curves
            .chain(&drawing.entries)
            .flat_map(|&curve| samples(curve))
            .map(|point| Area::new(point, Point::default()));
        let labels = drawing.edges.iter().map(|edge| edge.label);
        drawing.bounds = Area::around(points.chain(labels).chain(drawing.nodes.clone()));
        drawing
    }

    /// The places that a label may take, best first.
    fn spots(&self, arrow: &Arrow, curve: Curve, lines: &[String]) -> Vec<Area> {
        let size = Area::of_text(Point::default(), lines).radii;
        if !arrow.is_loop() {
            let offsets = (0..=7).flat_map(|step| [-step, step]).skip(1);
            let spot = |step: i32| Area::new(along(curve, 0.5 + 0.05 * f64::from(step)), size);
            return offsets.map(spot).collect();
        }
        // Beyond the tip of the loop, or failing that to one side of it.
        let tip = along(curve, 0.5);
        let outwards = tip - self.nodes[arrow.from].centre;
        let clear = Area::new(tip, size + Point { x: 5.0, y: 5.0 });
        let spot = |angle: f64| Area::new(clear.border(outwards.turned(angle)), size);
        [0.0, 0.5, -0.5, 1.0, -1.0].map(spot).into()
    }

    /// Something that a label there would be too near to.
    fn obstacle(&self, spot: Area) -> Option<Area> {
        let mut labels = self.edges.iter().map(|edge| &edge.label);
        let node = self.nodes.iter().find(|node| node.touches(spot, NODE_GAP));
        node.or_else(|| labels.find(|label| label.touches(spot, LABEL_GAP)))
            .copied()
    }

    /// The free spot that hides the fewest curves but its own, the router's `curve_index`th.
    fn best_spot(&mut self, spots: Vec<Area>, router: &Router, curve_index: usize) -> Area {
        let hidden = |spot: &Area| {
            let near = router.curves.iter().enumerate();
            near.skip(curve_index.saturating_sub(RECENT_CURVES))
                .take(2 * RECENT_CURVES)
                .filter(|(other, points)| {
                    *other != curve_index && points.iter().any(|&point| spot.holds(point, 5.0))
                })
                .count() as f64
        };
        let free = spots.iter().filter(|&&spot| self.obstacle(spot).is_none());
        if let Some(spot) = cheapest(free.copied(), hidden) {
            return spot;
        }
        self.strays += 1;
        let mut spot = spots[0];
        while let Some(Area { centre, radii }) = self.obstacle(spot) {
            spot.centre.y = centre.y + radii.y + spot.radii.y + NODE_GAP + 1.0;
        }
        spot
    }
}
