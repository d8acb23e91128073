//! The geometry of arrows.

use std::ops::{Add, Mul, Sub};

use super::State;

#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}

/// The corners of the smallest box that leaves `margin` around `points`.
pub fn bounds(points: impl Iterator<Item = Point>, margin: f64) -> (Point, Point) {
    let (far, margin) = (Point { x: f64::MAX, y: f64::MAX }, Point { x: margin, y: margin });
    let (low, high) = points.fold((far, far * -1.0), |(low, high), Point { x, y }| {
        (Point { x: low.x.min(x), y: low.y.min(y) }, Point { x: high.x.max(x), y: high.y.max(y) })
    });
    (low - margin, high + margin)
}

/// Cubic Bézier segments, each as its two control points and its end.
pub struct Curve {
    pub start: Point,
    pub segments: Vec<[Point; 3]>,
}

impl Curve {
    pub fn self_loop(top: Point, height: f64) -> Self {
        let at = |x: f64, rise: f64| top + Point { x, y: -rise * height };
        Self { start: at(-5.0, 0.0), segments: vec![[at(-16.0, 1.3), at(16.0, 1.3), at(5.0, 0.0)]] }
    }

    /// A smooth curve from border to border that passes through `bends`, without overshooting them.
    pub fn between(from: &State, bends: Vec<Point>, to: &State) -> Self {
        let start = border(from, bends.first().copied().unwrap_or(to.centre));
        let end = border(to, bends.last().copied().unwrap_or(from.centre));
        let points = [vec![start], bends, vec![end]].concat();
        let slope = |index: usize| {
            (points[index + 1].y - points[index].y) / nonzero(points[index + 1].x - points[index].x)
        };
        // Fritsch and Butland's slopes, which keep each piece monotone.
        let slope_at = |index: usize| match index {
            0 => slope(0),
            _ if index == points.len() - 1 => slope(index - 1),
            _ if slope(index - 1) * slope(index) <= 0.0 => 0.0,
            _ => 2.0 / (1.0 / slope(index - 1) + 1.0 / slope(index)),
        };
        let segment = |index: usize| {
            let third = (points[index + 1].x - points[index].x) / 3.0;
            let tangent = |index: usize| Point { x: third, y: third * slope_at(index) };
            [points[index] + tangent(index), points[index + 1] - tangent(index + 1), points[index + 1]]
        };
        Self { start, segments: (0..points.len() - 1).map(segment).collect() }
    }

    /// The ends of the segments, which bound the curve.
    pub fn joints(&self) -> impl Iterator<Item = Point> {
        [self.start].into_iter().chain(self.segments.iter().map(|segment| segment[2]))
    }
}

fn nonzero(length: f64) -> f64 {
    if length.abs() < 1e-6 { 1e-6 } else { length }
}

/// Where the line from the state's centre to `outside` leaves its rounded box, which a superellipse approximates.
fn border(state: &State, outside: Point) -> Point {
    const SQUARENESS: f64 = 6.0;
    let (direction, (width, height)) = (outside - state.centre, state.outer_size());
    let norm = (2.0 * direction.x / width).abs().powf(SQUARENESS)
        + (2.0 * direction.y / height).abs().powf(SQUARENESS);
    state.centre + direction * (1.0 / nonzero(norm).powf(1.0 / SQUARENESS))
}
