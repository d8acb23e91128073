//! Edge routing and label placement, both greedy: each arrow takes the straightest curve that avoids the
//! states, and each label the first position that no arrow crosses.
//!
//! If that fails, the states move apart and it starts again. Labels keep their size, so spreading makes room.

use khow_base::budget::{Budget, Stop};

use super::content::Content;
use super::geometry::{Curve, Point, Rect, point};

/// The gap between a label and its arrow, in points.
pub const LABEL_PADDING: f64 = 2.5;
/// The factor by which the states move apart after each failure, and how often they may.
const GROWTH: f64 = 1.12;
const MOST_GROWTHS: i32 = 40;
/// How often the states move apart before an arrow may bend to make room for its label.
const STRAIGHT_GROWTHS: i32 = 4;
/// With more arrows than this, none bends for its label, since trying takes too long.
pub const MOST_BENT: usize = 80;
/// The angles in degrees that an arrow tries, in order.
const BENDS: [i32; 15] = [0, 14, -14, 22, -22, 32, -32, 42, -42, 55, -55, 68, -68, 80, -80];
/// The curve parameters that a label tries, from the middle outwards.
const TIMES: [f64; 9] = [0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78, 0.15, 0.85];
/// The points of the compass, in the order that loops try them.
pub const SIDES: [(Point, &str); 8] = [
    (point(0.0, -1.0), "north"),
    (point(0.0, 1.0), "south"),
    (point(1.0, 0.0), "east"),
    (point(-1.0, 0.0), "west"),
    (point(1.0, -1.0), "north east"),
    (point(-1.0, -1.0), "north west"),
    (point(1.0, 1.0), "south east"),
    (point(-1.0, 1.0), "south west"),
];

#[derive(Clone, Copy)]
pub enum Shape {
    /// Bent by this many degrees to the left.
    Bent(i32),
    Loop,
}

#[derive(Clone, Copy)]
pub struct Label {
    pub rect: Rect,
    /// How far along the curve it is.
    pub time: f64,
    /// Which of its [`SIDES`] faces the curve.
    pub anchor: usize,
}

#[derive(Clone, Copy)]
pub struct Route {
    pub shape: Shape,
    pub curve: Curve,
    pub label: Label,
}

pub struct Drawing {
    /// The rectangle of each state.
    pub boxes: Vec<Rect>,
    /// The route of each arrow.
    pub routes: Vec<Route>,
}

struct Router<'a> {
    content: &'a Content,
    boxes: Vec<Rect>,
    /// The shape and curve of each arrow, once they are chosen.
    courses: Vec<Option<(Shape, Curve)>>,
    labels: Vec<Option<Label>>,
    /// Whether an arrow may bend to make room for its label.
    may_bend: bool,
}

fn self_loop(rect: Rect, side: Point, reach: f64) -> Curve {
    let anchor = rect.anchor(side);
    let outward = side * (1.0 / side.length());
    let across = outward.turned(std::f64::consts::FRAC_PI_2);
    let foot = |sign: f64| rect.border(anchor + across * (sign * 5.0) - rect.centre);
    let control = |sign: f64| foot(sign) + outward * reach + across * (sign * (2.0 + reach / 3.0));
    Curve([foot(-1.0), control(-1.0), control(1.0), foot(1.0)])
}

impl Router<'_> {
    fn is_clear_of_states(&self, curve: &Curve, ends: [usize; 2]) -> bool {
        self.boxes
            .iter()
            .enumerate()
            .all(|(state, rect)| ends.contains(&state) || !curve.meets(rect.grown(4.0)))
    }

    fn is_clear_of_labels(&self, curve: &Curve) -> bool {
        !self.labels.iter().flatten().any(|label| curve.meets(label.rect.grown(2.5)))
    }

    /// The curves that `arrow` can take, the straightest first.
    fn bends(&self, arrow: usize) -> impl Iterator<Item = (Shape, Curve)> {
        let (from, to) = self.content.arrows[arrow].ends;
        // The bends of the other arrows between the same states, measured in this arrow's direction. `None`
        // if not yet chosen.
        let others =
            self.content.arrows.iter().zip(&self.courses).enumerate().filter(|&(other, _)| other != arrow);
        let beside: Vec<Option<i32>> = others
            .filter(|(_, (other, _))| other.ends == (from, to) || other.ends == (to, from))
            .map(|(_, (other, course))| match course {
                Some((Shape::Bent(degrees), _)) => {
                    Some(if other.ends.0 == from { *degrees } else { -degrees })
                }
                _ => None,
            })
            .collect();

        let is_apart = move |degrees: i32| {
            beside.iter().all(|other| other.map_or(degrees != 0, |other| (degrees - other).abs() >= 20))
        };
        let courses = BENDS.into_iter().filter(move |&degrees| is_apart(degrees));
        let courses = courses.map(move |degrees| {
            (Shape::Bent(degrees), Curve::between(self.boxes[from], self.boxes[to], degrees))
        });
        courses.filter(move |(_, curve)| self.is_clear_of_states(curve, [from, to]))
    }

    /// A position for the label of `arrow` beside `curve`, at least `clearance` from other arrows and labels.
    fn label(&self, arrow: usize, curve: &Curve, times: &[f64], clearance: f64) -> Option<Label> {
        let size = self.content.arrows[arrow].size;
        let chord = (curve.0[0] + curve.0[3]) * 0.5;
        let is_free = |rect: Rect| {
            let roomy = rect.grown(clearance);
            let others = self.courses.iter().enumerate().filter(|&(other, _)| other != arrow);
            !curve.meets(rect.grown(1.0))
                && !self.boxes.iter().any(|state| state.overlaps(rect.grown(1.5)))
                && !self.labels.iter().flatten().any(|label| label.rect.overlaps(roomy))
                && !others.filter_map(|(_, course)| course.as_ref()).any(|(_, curve)| curve.meets(roomy))
        };

        times.iter().find_map(|&time| {
            // The outer side of a curve comes first; for a straight line, above it, or else to its right.
            let at = curve.at(time);
            let along = curve.at(time + 0.01) - curve.at(time - 0.01);
            let normal = point(along.y, -along.x) * (1.0 / along.length());
            let outward = curve.at(0.5) - chord + point(0.001, -0.01);
            let facing = |side: Point| {
                -(side.x * normal.x + side.y * normal.y) / side.length()
                    * (normal.x * outward.x + normal.y * outward.y).signum()
            };

            let mut anchors: Vec<usize> =
                (0..SIDES.len()).filter(|&anchor| facing(SIDES[anchor].0).abs() > 0.5).collect();
            anchors.sort_by(|&one, &other| {
                let rank = |anchor: usize| facing(SIDES[anchor].0).abs() + facing(SIDES[anchor].0).signum();
                rank(other).total_cmp(&rank(one))
            });
            let label = |anchor: usize| {
                let centre = Rect { centre: at, size }.grown(LABEL_PADDING).anchor(SIDES[anchor].0 * -1.0);
                Label { rect: Rect { centre, size }, time, anchor }
            };
            anchors.into_iter().map(label).find(|label| is_free(label.rect))
        })
    }

    /// Routes a self-loop and its label, preferring one that crosses no arrow.
    fn add_loop(&mut self, arrow: usize, longest: f64) -> Option<()> {
        let state = self.content.arrows[arrow].ends.0;
        let reaches =
            std::iter::successors(Some(20.0), |reach| Some(reach * 1.6).filter(|&next| next < longest));
        let mut choices = reaches.flat_map(|reach| {
            [5.0, 0.0].into_iter().flat_map(move |room| (0..SIDES.len()).map(move |side| (reach, room, side)))
        });
        let (shape, curve, label) = choices.find_map(|(reach, room, side)| {
            let curve = self_loop(self.boxes[state], SIDES[side].0, reach);
            let hull = Rect::around(curve.samples()).grown(room - 2.0);
            let is_alone = room == 0.0 || !self.courses.iter().flatten().any(|(_, other)| other.meets(hull));
            let is_clear =
                is_alone && self.is_clear_of_states(&curve, [state; 2]) && self.is_clear_of_labels(&curve);
            Some((
                Shape::Loop,
                curve,
                is_clear.then(|| self.label(arrow, &curve, &TIMES[..3], 1.5 + room / 2.0))??,
            ))
        })?;
        self.courses[arrow] = Some((shape, curve));
        self.labels[arrow] = Some(label);
        Some(())
    }

    fn route(mut self, spacing: Point, budget: &Budget) -> Result<Option<Drawing>, Stop> {
        let (loops, mut others): (Vec<usize>, Vec<usize>) =
            (0..self.courses.len()).partition(|&arrow| self.content.arrows[arrow].is_loop());
        for &arrow in &others {
            let Some(course) = self.bends(arrow).next() else { return Ok(None) };
            self.courses[arrow] = Some(course);
        }

        for arrow in loops {
            budget.check()?;
            if self.add_loop(arrow, spacing.x.min(spacing.y) / 3.0).is_none() {
                return Ok(None);
            }
        }

        // The largest labels are the hardest to place, so they go first.
        let area = |&arrow: &usize| self.content.arrows[arrow].size.x * self.content.arrows[arrow].size.y;
        others.sort_by(|one, other| area(other).total_cmp(&area(one)));
        for arrow in others {
            budget.check()?;
            let further = self
                .bends(arrow)
                .filter(|(_, curve)| self.is_clear_of_labels(curve))
                .take(if self.may_bend { BENDS.len() } else { 0 });
            let tries = [(&TIMES[..3], 5.0), (&TIMES[..], 5.0), (&TIMES[..], 3.0)];
            let labelled = self.courses[arrow].into_iter().chain(further).find_map(|(shape, curve)| {
                let label = tries
                    .into_iter()
                    .find_map(|(times, clearance)| self.label(arrow, &curve, times, clearance));
                Some((shape, curve, label?))
            });
            let Some((shape, curve, label)) = labelled else { return Ok(None) };
            self.courses[arrow] = Some((shape, curve));
            self.labels[arrow] = Some(label);
        }

        let routes = self.courses.into_iter().flatten().zip(self.labels.into_iter().flatten());
        Ok(Some(Drawing {
            boxes: self.boxes,
            routes: routes.map(|((shape, curve), label)| Route { shape, curve, label }).collect(),
        }))
    }
}

/// The least spacing in the proportions of `aspect` at which no two states are too close.
fn least_spacing(content: &Content, places: &[Point], aspect: Point) -> Point {
    let mut factor: f64 = 0.1;
    for (one, other) in (0..places.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
        let is_joined =
            content.arrows.iter().any(|arrow| arrow.ends == (one, other) || arrow.ends == (other, one));
        let gap = if is_joined { 28.0 } else { 14.0 };
        let apart = (places[one] - places[other]).stretched(aspect);
        let room = (content.states[one].size + content.states[other].size) * 0.5;
        factor = factor.max(((room.x + gap) / apart.x.abs()).min((room.y + gap) / apart.y.abs()));
    }
    aspect * factor
}

/// How the places may be stretched.
#[derive(Clone, Copy, PartialEq)]
pub enum Stretch {
    /// Rows and columns each take the room that they need.
    Freely,
    /// Stretches horizontally only, and only if the states are wide.
    Reluctantly,
    Never,
}

/// Routes all arrows between states at `places`. `None` if that fails, or needs more width than `widest`.
pub fn drawn(
    content: &Content,
    places: &[Point],
    stretch: Stretch,
    widest: f64,
    budget: &Budget,
) -> Result<Option<Drawing>, Stop> {
    let largest = Rect::around(content.states.iter().map(|state| state.size)).corners()[1];
    let level = content
        .arrows
        .iter()
        .filter(|arrow| !arrow.is_loop() && places[arrow.ends.0].y == places[arrow.ends.1].y);
    let cell = largest + point(level.map(|arrow| arrow.size.x + 10.0).fold(30.0, f64::max), 30.0);
    let aspect = match stretch {
        Stretch::Freely => cell,
        Stretch::Reluctantly => point(((largest.x + 30.0) / cell.y / 1.5).max(1.0), 1.0),
        Stretch::Never => point(1.0, 1.0),
    };
    let least = if stretch == Stretch::Freely { cell } else { least_spacing(content, places, aspect) };
    let width = Rect::around(places.iter().copied()).size.x;

    for step in 0..=MOST_GROWTHS {
        let downward = if stretch == Stretch::Freely { step * 2 / 3 } else { step };
        let spacing = least.stretched(point(GROWTH.powi(step), GROWTH.powi(downward)));
        if width * spacing.x > widest || !spacing.length().is_finite() {
            break;
        }

        let boxes = places
            .iter()
            .zip(&content.states)
            .map(|(place, state)| Rect { centre: place.stretched(spacing), size: state.size })
            .collect();
        let arrows = content.arrows.len();
        let may_bend = stretch != Stretch::Freely && step >= STRAIGHT_GROWTHS && arrows <= MOST_BENT;
        let router =
            Router { content, boxes, courses: vec![None; arrows], labels: vec![None; arrows], may_bend };
        if let Some(drawing) = router.route(spacing, budget)? {
            return Ok(Some(drawing));
        }
    }
    Ok(None)
}
