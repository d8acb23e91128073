//! The text of a picture: the labels of states and arrows and the legend, wrapped into lines and measured.

use std::collections::{BTreeMap, BTreeSet};

use khow_base::source::printable;
use khow_logic::amount::{Amount, spelled};
use khow_logic::model::Model;
use khow_logic::syntax::escape_latex;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::geometry::{Point, point};
use crate::error::Error;

/// Larger models are refused: nobody could read their pictures, and layout takes cubic time.
const MOST_STATES: usize = 50;
const MOST_ARROWS: usize = 200;
/// In points.
pub const LINE_HEIGHT: f64 = 11.0;
/// The width at which a label wraps, in characters.
const LINE_LENGTH: usize = 22;
/// Further items of a label are only counted.
const MOST_LINES: usize = 6;
/// Further agents are left out of the legend.
const MOST_AGENTS: usize = 8;
/// How many atoms are tested for being true in every state.
const MOST_COMPARED: usize = 1000;
/// Atoms that hold everywhere move to the legend if that saves at least this many mentions.
const LEAST_SAVED_MENTIONS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Medium {
    Svg,
    /// In TikZ, a character that pdfLaTeX lacks is shown as its code point, in a wide box.
    Tikz,
}

/// How arrows name their actions.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    InFull,
    /// By letters, which the legend explains. That takes much less room.
    ByLetters,
}

const LETTERS: &str = "abcdefghijklmnopqrstuvwxyz";

/// The label of each action.
fn action_labels(model: &Model, naming: Naming) -> Vec<String> {
    match naming {
        Naming::ByLetters if model.actions.len() <= LETTERS.len() => {
            LETTERS.chars().take(model.actions.len()).map(String::from).collect()
        }
        Naming::ByLetters | Naming::InFull => model.actions.iter().map(str::to_owned).collect(),
    }
}

pub struct State {
    pub name: String,
    /// The lines that list its atoms.
    pub atoms: Vec<String>,
    pub is_initial: bool,
    pub size: Point,
}

/// An edge of the picture: either all the transitions from one state to another, or a *link*, which joins two
/// states that some agents cannot tell apart.
pub struct Arrow {
    pub is_link: bool,
    pub ends: (usize, usize),
    /// The lines that list its actions, with their costs, or its agents.
    pub lines: Vec<String>,
    /// The size of its label.
    pub size: Point,
}

impl Arrow {
    pub fn is_loop(&self) -> bool {
        self.ends.0 == self.ends.1
    }
}

pub struct Content {
    pub states: Vec<State>,
    pub arrows: Vec<Arrow>,
    /// The lines that list the actions that letters stand for, the atoms of every state, and each agent's classes.
    pub legend: Vec<String>,
    pub legend_size: Point,
}

/// `name`, shortened and without the characters that XML forbids.
fn shown(name: &str) -> String {
    let cut = name
        .char_indices()
        .nth(2 * LINE_LENGTH)
        .map_or(name.to_owned(), |(at, _)| format!("{}…", &name[..at]));
    printable(&cut).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// Items with commas between them, broken into lines of about `length`.
fn wrapped(items: impl ExactSizeIterator<Item = String>, length: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let count = items.len();
    for (index, item) in items.enumerate() {
        let item = item + if index + 1 < count { "," } else { "" };
        let is_last_line = lines.len() == MOST_LINES;
        match lines.last_mut() {
            Some(line) if line.width() + item.width() < length => *line += &format!(" {item}"),
            _ if is_last_line => return [lines, vec![format!("and {} more", count - index)]].concat(),
            _ => lines.push(item),
        }
    }
    lines
}

/// The size of `lines` in points. Character widths are upper estimates for both 10-point Times and 9-point
/// Computer Modern.
pub fn extent(lines: &[String], medium: Medium) -> Point {
    let width = |c: char| match c {
        'i' | 'j' | 'l' | 'f' | 't' | ' ' | ',' | '.' | ':' | ';' | '\'' | '!' => 3.2,
        'r' | 's' | '(' | ')' | '[' | ']' | '-' => 4.1,
        'm' | 'w' | '<' | '>' | '=' | '+' | '&' | '#' | '%' | '@' | '*' => 7.9,
        'M' | 'W' | '…' | '—' => 10.5,
        'A'..='Z' => 7.4,
        _ if c.is_ascii() => 5.3,
        _ if medium == Medium::Tikz && escape_latex(&c.to_string()).contains("U+") => 44.0,
        _ => 6.8 * c.width().unwrap_or(1) as f64,
    };
    point(
        lines.iter().map(|line| line.chars().map(width).sum::<f64>() + 1.0).fold(0.0, f64::max),
        LINE_HEIGHT * lines.len() as f64,
    )
}

fn arrows(model: &Model, labels: &[String], medium: Medium) -> Result<Vec<Arrow>, Error> {
    let refusal = |size: String| {
        Error::Refused(format!(
            "a picture can have at most {MOST_STATES} states and {MOST_ARROWS} arrows, and this model has {size}; write it as JSON or DOT instead"
        ))
    };
    if model.states.len() > MOST_STATES {
        return Err(refusal(format!("{} states", model.states.len())));
    }

    // If one transition has two costs, the worse is shown.
    let mut actions: BTreeMap<(usize, usize), BTreeMap<&str, Vec<Amount>>> = BTreeMap::new();
    for (index, block) in model.blocks().enumerate() {
        for ends in
            block.from.iter().flat_map(|&from| block.to.iter().map(move |&to| (from as usize, to as usize)))
        {
            let worst = actions
                .entry(ends)
                .or_default()
                .entry(&labels[block.action as usize])
                .or_insert_with(|| model.costs(index));
            for (resource, amount) in worst.iter_mut().enumerate() {
                *amount = model.cost(index, resource).max(*amount);
            }
        }
    }
    if actions.len() > MOST_ARROWS {
        return Err(refusal(format!("{} arrows", actions.len())));
    }

    let item = |(action, cost): (&str, Vec<Amount>)| match cost[..] {
        _ if cost.iter().all(|&amount| amount == Amount::ZERO) => shown(action),
        [only] => format!("{}: {only}", shown(action)),
        _ => format!("{}: ({})", shown(action), shown(&spelled(&cost))),
    };
    let arrow = |(ends, names): (_, BTreeMap<&str, Vec<Amount>>)| {
        let lines = wrapped(names.into_iter().map(item), LINE_LENGTH);
        Arrow { is_link: false, ends, size: extent(&lines, medium), lines }
    };

    let arrows: Vec<Arrow> = actions.into_iter().map(arrow).chain(links(model, medium)).collect();
    if arrows.len() > MOST_ARROWS {
        Err(refusal(format!("{} arrows and links", arrows.len())))
    } else {
        Ok(arrows)
    }
}

/// Each class of indistinguishable states is drawn as a chain of links.
fn links(model: &Model, medium: Medium) -> impl Iterator<Item = Arrow> {
    let mut agents: BTreeMap<(usize, usize), Vec<&str>> = BTreeMap::new();
    for (agent, observer) in model.observers() {
        for pair in observer.classes.iter().flat_map(|class| class.windows(2)) {
            agents.entry((pair[0] as usize, pair[1] as usize)).or_default().push(agent);
        }
    }

    agents.into_iter().map(move |(ends, agents)| {
        let lines = wrapped(agents.into_iter().map(shown), LINE_LENGTH);
        Arrow { is_link: true, ends, size: extent(&lines, medium), lines }
    })
}

fn legend(model: &Model) -> Vec<String> {
    let mut lines = Vec::new();
    for (agent, name) in (0..).zip(model.agents.iter().take(MOST_AGENTS)) {
        let classes = model.classes(agent).iter().enumerate().map(|(index, class)| {
            let owner = if index == 0 { format!("{}: ", shown(name)) } else { String::new() };
            format!("{owner}{{{}}}", shown(&class.pattern(&model.actions)))
        });
        lines.extend(wrapped(classes, 3 * LINE_LENGTH));
    }
    if let others @ 1.. = model.agents.len().saturating_sub(MOST_AGENTS) {
        lines.push(format!("and {others} more agents"));
    }

    let limited = model.observers().filter_map(|(agent, observer)| Some((agent, observer.actions.as_ref()?)));
    for (agent, actions) in
        limited.filter(|(_, actions)| actions.len() < model.actions.len()).take(MOST_AGENTS)
    {
        let mut items: Vec<String> = actions.iter().map(|&action| shown(model.actions.get(action))).collect();
        items.resize(items.len().max(1), "no action".to_owned());
        items[0] = format!("{} has {}", shown(agent), items[0]);
        lines.extend(wrapped(items.into_iter(), 3 * LINE_LENGTH));
    }
    lines
}

/// The atoms that are true in every state, if it is worth listing them once in the legend.
fn common_atoms(model: &Model) -> Vec<&str> {
    let has_everywhere = |atom: &u32| model.props().iter().all(|own| own.contains(atom));
    let first = model.props()[0].iter().take(MOST_COMPARED);
    let common: Vec<&str> = first.copied().filter(has_everywhere).map(|atom| model.atoms.get(atom)).collect();
    if common.len() * (model.states.len() - 1) >= LEAST_SAVED_MENTIONS { common } else { Vec::new() }
}

impl Content {
    /// Whether a state has three neighbours or more. If not, there are only chains and rings.
    pub fn has_fork(&self) -> bool {
        let pairs = self.arrows.iter().filter(|arrow| !arrow.is_loop()).map(|arrow| arrow.ends);
        let pairs: BTreeSet<(usize, usize)> = pairs.flat_map(|(from, to)| [(from, to), (to, from)]).collect();
        (0..self.states.len()).any(|state| pairs.range((state, 0)..(state + 1, 0)).count() > 2)
    }

    pub fn of(model: &Model, medium: Medium, naming: Naming) -> Result<Self, Error> {
        let labels = action_labels(model, naming);
        let arrows = arrows(model, &labels, medium)?;
        let initial: BTreeSet<u32> = model.initial.iter().copied().collect();

        // If each state's only atom is its own name, the atom is not repeated.
        let are_names_atoms =
            (0..).zip(model.states.iter()).all(|(state, name)| model.prop_names(state).eq([name]));
        let common = common_atoms(model);

        let state = |(state, name): (u32, &str)| {
            let names: Vec<&str> =
                model.prop_names(state).filter(|atom| !are_names_atoms && !common.contains(atom)).collect();
            let name = shown(name);
            let atoms = wrapped(names.into_iter().map(shown), LINE_LENGTH);
            let text = extent(&[std::slice::from_ref(&name), &atoms].concat(), medium);
            State {
                name,
                atoms,
                is_initial: initial.contains(&state),
                size: point((text.x + 11.0).max(26.0).ceil(), (text.y + 7.0).max(22.0)),
            }
        };

        let shared = common.iter().enumerate().map(|(index, atom)| {
            format!("{}{}", if index == 0 { "in every state: " } else { "" }, shown(atom))
        });
        let lettered = labels.iter().zip(model.actions.iter()).filter(|(label, name)| label != name);
        let key: Vec<String> = lettered.map(|(label, name)| format!("{label} = {}", shown(name))).collect();
        let key = key.chunks(MOST_LINES).flat_map(|part| wrapped(part.iter().cloned(), 3 * LINE_LENGTH - 8));
        let legend = [key.collect(), wrapped(shared, 3 * LINE_LENGTH - 8), legend(model)].concat();
        Ok(Self {
            legend_size: extent(&legend, medium),
            states: (0..).zip(model.states.iter()).map(state).collect(),
            arrows,
            legend,
        })
    }
}
