//! Giving each edge the curve that collides least with what is already drawn.

use super::canvas::{Area, Curve, samples};
use super::layout::Point;
use std::f64::consts::{PI, TAU};

pub fn cheapest<T>(options: impl Iterator<Item = T>, cost: impl Fn(&T) -> f64) -> Option<T> {
    options
        .map(|option| (cost(&option), option))
        .min_by(|(one, _), (other, _)| one.total_cmp(other))
        .map(|(_, best)| best)
}

/// Collisions with edges are weighed only against this many of them, the latest.
pub const RECENT_CURVES: usize = 150;

pub struct Router {
    pub nodes: Vec<Area>,
    /// Points along each curve so far.
    pub curves: Vec<Vec<Point>>,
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
    pub fn between(&mut self, from: usize, to: usize, has_twin: bool) -> Curve {
        let (source, target) = (self.nodes[from], self.nodes[to]);
        let span = target.centre - source.centre;
        let bent = |angle: f64| {
            let (out, back) = (span.turned(-angle), span.turned(PI + angle));
            let (start, end) = (source.rim(out), target.rim(back));
            let reach = 0.33 * (end - start).length();
            let handles = [start + out.unit() * reach, end + back.unit() * reach];
            (angle, [start, handles[0], handles[1], end])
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
        let area = self.nodes[node];
        let cost = |&angle: &f64| {
            let spot = area.rim(Point::toward(angle)) + Point::toward(angle) * 38.0;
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

    pub fn around(&mut self, node: usize) -> Curve {
        let (area, direction) = (self.nodes[node], self.free_direction(node, -PI / 2.0));
        // The two ends lie equally far apart on a node of any size.
        let spread = (8.0 / (area.rim(direction) - area.centre).length()).min(0.45);
        let [start, end] = [-spread, spread].map(|angle| area.rim(direction.turned(angle)));
        let [out, back] = [-0.45, 0.45].map(|angle| direction.turned(angle) * 46.0);
        self.take([start, start + out, end + back, end])
    }

    pub fn entering(&mut self, node: usize) -> Curve {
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
