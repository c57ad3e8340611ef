//! Curves, ellipses and text as SVG, with the areas that they cover.

use super::layout::Point;
use unicode_width::UnicodeWidthStr;

pub const PALETTE: [&str; 7] = [
    "#444444", "#1f6fb2", "#c2410c", "#15803d", "#9333ea", "#be185d", "#0f766e",
];

const CHARACTER: f64 = 7.8;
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
#[derive(Clone, Copy, Default)]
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

    /// The least area that holds all these.
    pub fn around(areas: impl Iterator<Item = Area>) -> Area {
        let corners = areas.map(|area| [area.centre - area.radii, area.centre + area.radii]);
        let outermost = |[low, high]: [Point; 2], [least, most]: [Point; 2]| {
            let (x, y) = (low.x.min(least.x), low.y.min(least.y));
            let low = Point { x, y };
            let (x, y) = (high.x.max(most.x), high.y.max(most.y));
            [low, Point { x, y }]
        };
        let [low, high] = corners.reduce(outermost).unwrap_or_default();
        Area::new((low + high) * 0.5, (high - low) * 0.5)
    }

    /// A node is a circle if its text fits in one, and otherwise a box.
    fn is_round(self) -> bool {
        self.radii.x == self.radii.y
    }

    /// Where a ray from the centre leaves the rectangle.
    pub fn border(self, direction: Point) -> Point {
        let reach = (direction.x / self.radii.x)
            .abs()
            .max((direction.y / self.radii.y).abs());
        self.centre + direction * (1.0 / reach.max(1e-9))
    }

    /// Where it leaves the node that fills the rectangle.
    pub fn rim(self, direction: Point) -> Point {
        match self.is_round() {
            true => self.centre + direction.unit() * self.radii.x,
            false => self.border(direction),
        }
    }

    fn rectangle(self, style: &str) -> String {
        let (corner, size) = (self.centre - self.radii, self.radii * 2.0);
        format!(
            "<rect x=\"{:.0}\" y=\"{:.0}\" width=\"{:.0}\" height=\"{:.0}\" {style}/>",
            corner.x, corner.y, size.x, size.y
        )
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

    pub fn outline(&mut self, area: Area, fill: &str) {
        let (Point { x, y }, Point { x: rx, y: ry }) = (area.centre, area.radii);
        let style = format!("fill=\"{fill}\" stroke=\"#222\"");
        self.nodes += &match area.is_round() {
            true => format!(
                "<ellipse cx=\"{x:.0}\" cy=\"{y:.0}\" rx=\"{rx:.0}\" ry=\"{ry:.0}\" {style}/>"
            ),
            false => area.rectangle(&format!("rx=\"7\" {style}")),
        };
        self.nodes.push('\n');
        self.covered.push(area);
    }

    /// A line round an area, with a title just inside its top.
    pub fn frame(&mut self, inside: Area, title: &str) {
        let area = Area::new(inside.centre, inside.radii + Point { x: 12.0, y: 12.0 });
        self.arrows += &area.rectangle("rx=\"7\" fill=\"none\" stroke=\"#bbb\"");
        let mut top = inside.centre;
        top.y += LINE / 2.0 - inside.radii.y;
        self.label(top, &[title.to_owned()], "#000");
        self.covered.push(area);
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

    pub fn node(&mut self, centre: Point, radii: Point, fill: &str, lines: &[String]) {
        self.outline(Area::new(centre, radii), fill);
        self.text(centre, lines, "#222");
    }

    pub fn label(&mut self, centre: Point, lines: &[String], color: &str) {
        let area = Area::of_text(centre, lines);
        self.labels += &area.rectangle("fill=\"white\"");
        self.text(centre, lines, color);
        self.covered.push(area);
    }

    pub fn finish(self) -> String {
        let Area { centre, radii } = Area::around(self.covered.into_iter());
        let radii = radii
            + Point {
                x: MARGIN,
                y: MARGIN,
            };
        let (Point { x, y }, width, height) = (centre - radii, 2.0 * radii.x, 2.0 * radii.y);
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
