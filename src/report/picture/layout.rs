//! Placing a graph's nodes, by stress majorisation (Gansner, Koren and North, 2004).
//!
//! A layered layout, which is what Graphviz and layout-rs make, suits acyclic graphs. A transducer
//! such as `rotate` is a few cliques around a hub, and here each clique gets a corner of its own.

use petgraph::algo::floyd_warshall;
use petgraph::graph::{NodeIndex, UnGraph};
use rustc_hash::FxHashSet;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Add for Point {
    type Output = Point;

    fn add(self, other: Point) -> Point {
        Point {
            x: self.x + other.x,
            y: self.y + other.y,
        }
    }
}

impl Sub for Point {
    type Output = Point;

    fn sub(self, other: Point) -> Point {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Point;

    fn mul(self, factor: f64) -> Point {
        Point {
            x: self.x * factor,
            y: self.y * factor,
        }
    }
}

impl Point {
    pub fn toward(angle: f64) -> Point {
        Point {
            x: angle.cos(),
            y: angle.sin(),
        }
    }

    pub fn length(self) -> f64 {
        self.x.hypot(self.y)
    }

    pub fn unit(self) -> Point {
        self * (1.0 / self.length().max(1e-9))
    }

    pub fn turned(self, angle: f64) -> Point {
        Point {
            x: self.x * angle.cos() - self.y * angle.sin(),
            y: self.x * angle.sin() + self.y * angle.cos(),
        }
    }
}

const ROUNDS: usize = 150;
/// The best of several starts is kept, as many as fit in about this many node pairs.
const EFFORT: usize = 6000;
/// Successive multiples of it spread evenly round a circle.
const GOLDEN_ANGLE: f64 = 2.399_963;

/// The wanted distance between each two nodes, in edge lengths. An edge is longer the fewer
/// neighbours its ends share, which draws cliques together and away from hubs.
fn distances(count: usize, edges: &[(usize, usize)]) -> Vec<Vec<f64>> {
    let mut neighbours = Vec::from_iter((0..count).map(|node| FxHashSet::from_iter([node])));
    for &(one, other) in edges {
        neighbours[one].insert(other);
        neighbours[other].insert(one);
    }
    let mut graph = UnGraph::<(), f64>::default();
    let nodes: Vec<NodeIndex> = (0..count).map(|_| graph.add_node(())).collect();
    for &(one, other) in edges.iter().filter(|(one, other)| one != other) {
        let unshared = neighbours[one]
            .symmetric_difference(&neighbours[other])
            .count();
        graph.update_edge(nodes[one], nodes[other], 1.0 + unshared as f64 / 20.0);
    }
    let known = floyd_warshall(&graph, |edge| *edge.weight()).unwrap_or_default();
    let apart = known
        .values()
        .copied()
        .filter(|distance| *distance < 1e9)
        .fold(0.0, f64::max)
        + 1.0;
    nodes
        .iter()
        .map(|&one| {
            nodes
                .iter()
                .map(|&other| {
                    known
                        .get(&(one, other))
                        .map_or(apart, |distance| distance.min(apart))
                })
                .collect()
        })
        .collect()
}

/// Moves each node in turn to where the others would have it, and gives the strain that is left.
fn relaxed(wanted: &[Vec<f64>], seed: usize) -> (f64, Vec<Point>) {
    let count = wanted.len();
    let mut places: Vec<Point> = (0..count)
        .map(|node| {
            Point::toward(GOLDEN_ANGLE * (node * (seed + 1)) as f64) * (wanted[0][node] + 0.1)
        })
        .collect();
    let others = |node: usize| (0..count).filter(move |&other| other != node);
    for node in (0..ROUNDS).flat_map(|_| 0..count).filter(|_| count > 1) {
        let weight = |other: usize| wanted[node][other].powi(-2);
        let pull = |other: usize| {
            (places[other] + (places[node] - places[other]).unit() * wanted[node][other])
                * weight(other)
        };
        places[node] = others(node).map(pull).fold(Point::default(), Point::add)
            * (1.0 / others(node).map(weight).sum::<f64>());
    }
    let strain = |node: usize, other: usize| {
        ((places[node] - places[other]).length() / wanted[node][other] - 1.0).powi(2)
    };
    (
        (0..count)
            .map(|node| others(node).map(|other| strain(node, other)).sum::<f64>())
            .sum(),
        places,
    )
}

/// A place for each node, with edges about 1 long, the long side across, and node 0 to the left.
pub fn places(count: usize, edges: &[(usize, usize)]) -> Vec<Point> {
    if count == 0 {
        return Vec::new();
    }
    let wanted = distances(count, edges);
    let attempts = (0..(EFFORT / (count * count)).clamp(1, 12)).map(|seed| relaxed(&wanted, seed));
    let (_, places) = attempts
        .min_by(|(one, _), (other, _)| one.total_cmp(other))
        .unwrap_or_default();
    let centre = places
        .iter()
        .fold(Point::default(), |sum, &place| sum + place)
        * (1.0 / count as f64);
    let moment = |term: fn(Point) -> f64| {
        places
            .iter()
            .map(|&place| term(place - centre))
            .sum::<f64>()
    };
    let axis = 0.5 * (2.0 * moment(|p| p.x * p.y)).atan2(moment(|p| p.x * p.x - p.y * p.y));
    let flip = if (places[0] - centre).turned(-axis).x > 0.0 {
        std::f64::consts::PI
    } else {
        0.0
    };
    places
        .iter()
        .map(|&place| (place - centre).turned(flip - axis))
        .collect()
}

/// The room between two nodes, and the rounds in which they may find it.
const CLEARANCE: f64 = 34.0;
const MAX_PUSHES: usize = 400;

/// Moves apart each two boxes that are too near, in the direction that takes least, until none are.
pub fn push_apart(places: &mut [Point], radii: &[Point]) {
    for _ in 0..MAX_PUSHES {
        let mut has_pushed = false;
        for one in 0..places.len() {
            for other in 0..one {
                let (apart, wanted) = (places[one] - places[other], radii[one] + radii[other]);
                let lack = Point {
                    x: wanted.x + CLEARANCE - apart.x.abs(),
                    y: wanted.y + CLEARANCE - apart.y.abs(),
                };
                if lack.x <= 0.0 || lack.y <= 0.0 {
                    continue;
                }
                let mut push = Point::default();
                if lack.x < lack.y {
                    push.x = (lack.x / 2.0 + 1.0).copysign(apart.x);
                } else {
                    push.y = (lack.y / 2.0 + 1.0).copysign(apart.y);
                }
                (places[one], places[other]) = (places[one] + push, places[other] - push);
                has_pushed = true;
            }
        }
        if !has_pushed {
            break;
        }
    }
}
