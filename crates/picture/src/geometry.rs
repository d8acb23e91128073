//! Points, rectangles and Bézier curves. Lengths are in typographic points, and y grows downwards.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        point(self.x * factor, self.y * factor)
    }
}

impl Point {
    pub fn length(self) -> f64 {
        self.x.hypot(self.y)
    }

    pub fn angle(self) -> f64 {
        self.y.atan2(self.x)
    }

    /// Rotates it about the origin, clockwise on the page.
    pub fn turned(self, radians: f64) -> Self {
        let (sine, cosine) = radians.sin_cos();
        point(self.x * cosine - self.y * sine, self.x * sine + self.y * cosine)
    }

    pub fn stretched(self, by: Self) -> Self {
        point(self.x * by.x, self.y * by.y)
    }

    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Rect {
    pub centre: Point,
    pub size: Point,
}

impl Rect {
    /// The bounding box of `points`, which must not be empty.
    pub fn around(points: impl Iterator<Item = Point>) -> Self {
        let far = point(f64::MAX, f64::MAX);
        let (low, high) = points.fold((far, far * -1.0), |(low, high), Point { x, y }| {
            (point(low.x.min(x), low.y.min(y)), point(high.x.max(x), high.y.max(y)))
        });
        Self { centre: (low + high) * 0.5, size: high - low }
    }

    /// The point of the border in the direction `side`, whose coordinates are -1, 0 or 1.
    pub fn anchor(self, side: Point) -> Point {
        self.centre + self.size.stretched(side) * 0.5
    }

    pub fn corners(self) -> [Point; 2] {
        [-1.0, 1.0].map(|side| self.anchor(point(side, side)))
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { size: self.size + point(margin, margin) * 2.0, ..self }
    }

    pub fn overlaps(self, other: Self) -> bool {
        let apart = self.centre - other.centre;
        let room = (self.size + other.size) * 0.5;
        apart.x.abs() < room.x && apart.y.abs() < room.y
    }

    /// Where a ray from the centre leaves it.
    pub fn border(self, direction: Point) -> Point {
        self.centre
            + direction * (0.5 / (direction.x / self.size.x).abs().max((direction.y / self.size.y).abs()))
    }

    /// A separating-axis test.
    fn meets_segment(self, from: Point, to: Point) -> bool {
        let along = to - from;
        let reach = (along.x.abs() * self.size.y + along.y.abs() * self.size.x) / 2.0;
        self.overlaps(Self::around([from, to].into_iter())) && along.cross(self.centre - from).abs() <= reach
    }
}

/// A cubic Bézier curve: its start, two control points, and its end.
#[derive(Clone, Copy, Debug)]
pub struct Curve(pub [Point; 4]);

impl Curve {
    /// How many segments approximate a curve in collision tests.
    const PIECES: usize = 16;

    /// The curve that TikZ draws between two nodes for `to[bend left=degrees]`, or for `--` if that is zero.
    pub fn between(from: Rect, to: Rect, degrees: i32) -> Self {
        let ahead = to.centre - from.centre;
        let bend = f64::from(degrees).to_radians();
        let out = ahead.turned(-bend);
        let back = (ahead * -1.0).turned(bend);
        let start = from.border(out);
        let end = to.border(back);
        // 0.3915 is TikZ's own factor for the distance of the control points.
        let reach = (end - start).length() / ahead.length() * if degrees == 0 { 1.0 / 3.0 } else { 0.3915 };
        Self([start, start + out * reach, end + back * reach, end])
    }

    pub fn at(&self, time: f64) -> Point {
        let [start, first, second, end] = self.0;
        let rest = 1.0 - time;
        start * rest.powi(3)
            + first * (3.0 * rest * rest * time)
            + second * (3.0 * rest * time * time)
            + end * time.powi(3)
    }

    pub fn samples(&self) -> impl Iterator<Item = Point> {
        (0..=Self::PIECES).map(|piece| self.at(piece as f64 / Self::PIECES as f64))
    }

    pub fn meets(&self, rect: Rect) -> bool {
        rect.overlaps(Rect::around(self.0.into_iter()))
            && self.samples().zip(self.samples().skip(1)).any(|(from, to)| rect.meets_segment(from, to))
    }
}
