//! A model laid out on the plane, in points, with y growing downwards. SVG and TikZ draw the same layout.

mod curves;
mod layout;
mod svg;
mod tikz;

use std::collections::{BTreeMap, BTreeSet};

use curves::{Curve, Point};
use khow_logic::budget::Budget;
use khow_logic::model::Model;
use khow_logic::source::printable;
use layout::{key, laid_out};
use unicode_width::UnicodeWidthStr;

use crate::Error;

const MOST_STATES: usize = 50;
const MOST_ARROWS: usize = 200;

const LINE_HEIGHT: f64 = 13.0;
/// A generous mean for 10-point serif type.
const CHARACTER_WIDTH: f64 = 5.2;
const LINE_LENGTH: usize = 22;
const MOST_LINES: usize = 6;
const LOOP_HEIGHT: f64 = 17.0;
const MARGIN: f64 = 8.0;

struct State {
    centre: Point,
    width: f64,
    height: f64,
    name: String,
    /// The lines that list its atoms.
    atoms: Vec<String>,
    is_initial: bool,
}

/// All the transitions from one state to another.
struct Arrow {
    from: usize,
    to: usize,
    curve: Curve,
    /// The lines that list its actions.
    actions: Vec<String>,
    label_centre: Point,
}

pub(crate) struct Picture {
    states: Vec<State>,
    arrows: Vec<Arrow>,
    /// The top left and bottom right corners.
    bounds: (Point, Point),
}

fn shown(name: &str) -> String {
    let cut = name
        .char_indices()
        .nth(2 * LINE_LENGTH)
        .map_or(name.to_owned(), |(at, _)| format!("{}…", &name[..at]));
    printable(&cut).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// Names with commas between them, broken into lines.
fn wrapped<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> Vec<String> {
    let (mut lines, count): (Vec<String>, _) = (Vec::new(), names.len());
    for (index, name) in names.enumerate() {
        let (item, is_last_line) =
            (shown(name) + if index + 1 < count { "," } else { "" }, lines.len() == MOST_LINES);
        match lines.last_mut() {
            Some(line) if line.width() + item.width() < LINE_LENGTH => *line += &format!(" {item}"),
            _ if is_last_line => return [lines, vec![format!("and {} more", count - index)]].concat(),
            _ => lines.push(item),
        }
    }
    lines
}

fn extent(lines: &[String]) -> (f64, f64) {
    let width = |line: &String| {
        line.width() as f64
            + 0.5
                * line.chars().filter(|&c| c.is_uppercase() || matches!(c, 'm' | 'w' | '<' | '>')).count()
                    as f64
    };
    (CHARACTER_WIDTH * lines.iter().map(width).fold(0.0, f64::max), LINE_HEIGHT * lines.len() as f64)
}

/// The labels of the arrows between each pair of states.
fn arrow_labels(model: &Model) -> Result<BTreeMap<(usize, usize), Vec<String>>, Error> {
    let refusal = |size: String| {
        Error::Refused(format!(
            "a picture can have at most {MOST_STATES} states and {MOST_ARROWS} arrows, and this model has {size}; write it as JSON or DOT instead"
        ))
    };
    if model.states.len() > MOST_STATES {
        return Err(refusal(format!("{} states", model.states.len())));
    }
    let mut actions: BTreeMap<(usize, usize), BTreeSet<&str>> = BTreeMap::new();
    for block in model.blocks() {
        for pair in
            block.from.iter().flat_map(|&from| block.to.iter().map(move |&to| (from as usize, to as usize)))
        {
            actions.entry(pair).or_default().insert(model.actions.get(block.action));
        }
    }
    if actions.len() > MOST_ARROWS {
        return Err(refusal(format!("{} arrows", actions.len())));
    }
    Ok(actions.into_iter().map(|(pair, names)| (pair, wrapped(names.into_iter()))).collect())
}

impl State {
    fn new(model: &Model, state: u32) -> Self {
        let (name, atoms) = (
            shown(model.states.get(state)),
            wrapped(model.prop_names(state).collect::<Vec<_>>().into_iter()),
        );
        let (atoms_width, atoms_height) = extent(&atoms);
        let width = (atoms_width.max(0.8 * extent(std::slice::from_ref(&name)).0) + 16.0).max(30.0);
        Self {
            centre: Point::default(),
            width,
            height: (atoms_height + 18.0).max(24.0),
            name,
            atoms,
            is_initial: model.initial.contains(&state),
        }
    }

    /// The size with the second border of an initial state.
    fn outer_size(&self) -> (f64, f64) {
        let border = if self.is_initial { 5.0 } else { 0.0 };
        (self.width + border, self.height + border)
    }

    /// Where the name is centred, and then each line of atoms.
    fn line_centres(&self) -> impl Iterator<Item = Point> {
        let name = if self.atoms.is_empty() { 0.0 } else { 8.0 - self.height / 2.0 };
        (0..).map(move |line| {
            self.centre + Point { x: 0.0, y: name + LINE_HEIGHT * f64::from(line) - f64::from(line.min(1)) }
        })
    }
}

impl Arrow {
    fn line_centres(&self) -> impl Iterator<Item = Point> {
        (0..).map(|line| {
            self.label_centre
                + Point { x: 0.0, y: LINE_HEIGHT * (f64::from(line) - (self.actions.len() - 1) as f64 / 2.0) }
        })
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Picture").finish_non_exhaustive()
    }
}

impl Picture {
    pub fn of(model: &Model, budget: &Budget) -> Result<Self, Error> {
        let labels = arrow_labels(model)?;
        let states = (0..model.states.len() as u32).map(|state| State::new(model, state)).collect();
        layout::in_time(budget, move || Self::arranged(states, labels))
    }

    fn arranged(
        mut states: Vec<State>,
        labels: BTreeMap<(usize, usize), Vec<String>>,
    ) -> Result<Self, Error> {
        let graph = laid_out(&states, &labels);
        let unplaced = || Error::Internal("the layout left out part of the model".to_owned());
        for (index, state) in states.iter_mut().enumerate() {
            let (x, y) = graph.node(&key(index)).and_then(|node| node.x.zip(node.y)).ok_or_else(unplaced)?;
            state.centre = Point { x, y };
        }
        let mut arrows = Vec::new();
        for ((from, to), actions) in labels {
            let (curve, label_centre) = if from == to {
                let top = states[from].centre + Point { x: 0.0, y: -states[from].outer_size().1 / 2.0 };
                (
                    Curve::self_loop(top, LOOP_HEIGHT),
                    top + Point { x: 0.0, y: -LOOP_HEIGHT - extent(&actions).1 / 2.0 },
                )
            } else {
                let edge = graph.edge(&key(from), &key(to), None).ok_or_else(unplaced)?;
                let bends = edge
                    .points
                    .get(1..edge.points.len().saturating_sub(1))
                    .unwrap_or_default()
                    .iter()
                    .map(|point| Point { x: point.x, y: point.y });
                let (x, y) = edge.x.zip(edge.y).ok_or_else(unplaced)?;
                (Curve::between(&states[from], bends.collect(), &states[to]), Point { x, y })
            };
            arrows.push(Arrow { from, to, curve, actions, label_centre });
        }
        let corners = |centre: Point, (width, height): (f64, f64)| {
            [-0.5, 0.5].map(|side| centre + Point { x: width, y: height } * side)
        };
        let boxes = states
            .iter()
            .map(|state| corners(state.centre, state.outer_size()))
            .chain(arrows.iter().map(|arrow| corners(arrow.label_centre, extent(&arrow.actions))));
        let bounds = curves::bounds(
            boxes.flatten().chain(arrows.iter().flat_map(|arrow| arrow.curve.joints())),
            MARGIN,
        );
        Ok(Self { states, arrows, bounds })
    }
}
