//! Curves, ellipses and text as SVG, with the areas that they cover.

use super::layout::Point;
use unicode_width::UnicodeWidthStr;

pub const PALETTE: [&str; 7] = [
    "#444444", "#1f6fb2", "#c2410c", "#15803d", "#9333ea", "#be185d", "#0f766e",
];

pub const CHARACTER: f64 = 7.8;
const LINE: f64 = 15.0;
const MARGIN: f64 = 16.0;

/// A cubic Bézier curve.
pub type Curve = [Point; 4];

pub fn along([a, b, c, d]: Curve, t: f64) -> Point {
    let s = 1.0 - t;
    a * (s * s * s) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * (t * t * t)
}

pub fn samples(curve: Curve) -> impl Iterator<Item = Point> {
    (1..24).map(move |step| along(curve, f64::from(step) / 24.0))
}

/// A rectangle, by its centre and half its size.
#[derive(Clone, Copy)]
pub struct Area {
    pub centre: Point,
    pub radii: Point,
}

impl Area {
    pub fn new(centre: Point, radii: Point) -> Area {
        Area { centre, radii }
    }

    pub fn of_text(centre: Point, lines: &[String]) -> Area {
        let width = lines.iter().map(|line| line.width()).max().unwrap_or(0) as f64;
        Area::new(
            centre,
            Point {
                x: width * CHARACTER / 2.0 + 2.0,
                y: lines.len() as f64 * LINE / 2.0,
            },
        )
    }

    pub fn touches(self, other: Area, gap: f64) -> bool {
        (self.centre.x - other.centre.x).abs() < self.radii.x + other.radii.x + gap
            && (self.centre.y - other.centre.y).abs() < self.radii.y + other.radii.y + gap
    }

    pub fn holds(self, point: Point, gap: f64) -> bool {
        self.touches(Area::new(point, Point::default()), gap)
    }

    /// Where a ray from the centre leaves the ellipse within the rectangle.
    pub fn rim(self, direction: Point) -> Point {
        self.centre
            + direction
                * (1.0
                    / (direction.x / self.radii.x)
                        .hypot(direction.y / self.radii.y)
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
            "<path d=\"M{:.0} {:.0}C{:.0} {:.0} {:.0} {:.0} {:.0} {:.0}\" fill=\"none\" \
             stroke=\"{color}\"/><path d=\"M{:.1} {:.1}L{:.1} {:.1}L{:.1} {:.1}z\" \
             fill=\"{color}\"/>\n",
            a.x, a.y, b.x, b.y, c.x, c.y, d.x, d.y, d.x, d.y, left.x, left.y, right.x, right.y
        );
        self.covered.extend(
            samples(curve)
                .chain([a])
                .map(|point| Area::new(point, Point::default())),
        );
    }

    pub fn ellipse(&mut self, Area { centre, radii }: Area, fill: &str) {
        let (Point { x, y }, Point { x: rx, y: ry }) = (centre, radii);
        self.nodes += &format!(
            "<ellipse cx=\"{x:.0}\" cy=\"{y:.0}\" rx=\"{rx:.0}\" ry=\"{ry:.0}\" fill=\"{fill}\" \
             stroke=\"#222\"/>\n"
        );
        self.covered.push(Area::new(centre, radii));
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
        self.ellipse(Area::new(centre, radii), fill);
        self.text(centre, &[label.to_owned()], "#222");
    }

    pub fn label(&mut self, centre: Point, lines: &[String], color: &str) {
        let area = Area::of_text(centre, lines);
        let (corner, size) = (centre - area.radii, area.radii * 2.0);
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
            least(|area| area.centre.x - area.radii.x),
            least(|area| area.centre.y - area.radii.y),
        );
        let (width, height) = (
            -least(|area| -area.centre.x - area.radii.x) - x,
            -least(|area| -area.centre.y - area.radii.y) - y,
        );
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"{x:.0} {y:.0} {width:.0} \
             {height:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" font-family=\"DejaVu Sans \
             Mono, Menlo, Consolas, monospace\" font-size=\"13\" text-anchor=\"middle\" \
             stroke-width=\"1.3\">\n<rect x=\"{x:.0}\" y=\"{y:.0}\" width=\"{width:.0}\" \
             height=\"{height:.0}\" fill=\"white\"/>\n{}{}{}</svg>\n",
            self.arrows, self.nodes, self.labels
        )
    }
}
