//! A model that the solver has found, as part of a report.

use std::fmt::{self, Formatter};

use khow_logic::model::Model as System;
use khow_logic::syntax::{Notation, write_atom};

use crate::phrases::{count, joined, lines, name, shortened};
use crate::{Model, Verdict};

pub(super) fn write_model(out: &mut Formatter<'_>, model: &Model, verdict: Verdict) -> fmt::Result {
    let system = model.system();
    let (noun, claim) =
        if verdict == Verdict::Invalid { ("countermodel", "fails") } else { ("model", "holds") };
    write!(
        out,
        "\nA {noun} with {}; the formula {claim} at {}:",
        count(system.states.len(), "state"),
        model.initial().unwrap_or_default()
    )?;
    lines(out, system.states.len(), "states", |out, state| {
        let spelled = |&atom: &u32| {
            let mut text = String::new();
            write_atom(&mut text, system.atoms.get(atom), Notation::Ascii);
            shortened(&text)
        };
        write!(
            out,
            "\n  {} {{{}}}",
            system.states.get(state as u32),
            joined(system.props()[state].iter().map(spelled))
        )
    })?;

    if system.blocks().len() > 0 {
        write!(out, "\nActions:")?;
    }
    let states = |states: &[u32]| joined(states.iter().map(|&state| system.states.get(state).to_owned()));
    lines(out, system.blocks().len(), "actions", |out, index| {
        let block = system.block(index);
        write!(
            out,
            "\n  {}: {} -> {}",
            system.actions.get(block.action),
            states(block.from),
            states(block.to)
        )
    })?;

    if !system.agents.is_empty() {
        write!(out, "\nClasses:")?;
    }
    lines(out, system.agents.len(), "agents", |out, agent| {
        let classes = system
            .classes(agent as u32)
            .iter()
            .map(|class| format!("{{{}}}", class.pattern(&system.actions)));
        write!(out, "\n  {}: {}", name(system.agents.get(agent as u32)), joined(classes))
    })?;
    write_observers(out, system)
}

fn write_observers(out: &mut Formatter<'_>, system: &System) -> fmt::Result {
    let observers: Vec<_> = system.observers().collect();
    if !observers.is_empty() {
        write!(out, "\nAgents:")?;
    }
    lines(out, observers.len(), "agents", |out, index| {
        let (agent, observer) = observers[index];
        let class = |index: usize| {
            format!(
                "{{{}}}",
                joined(observer.classes[index].iter().map(|&state| system.states.get(state).to_owned()))
            )
        };
        match observer.classes.len() {
            0 => write!(out, "\n  {} can tell all states apart", name(agent))?,
            count => write!(out, "\n  {} cannot tell apart {}", name(agent), joined((0..count).map(class)))?,
        }
        match &observer.actions {
            Some(actions) if !actions.is_empty() => {
                write!(
                    out,
                    ", and has {}",
                    joined(actions.iter().map(|&action| system.actions.get(action).to_owned()))
                )
            }
            Some(_) if system.blocks().len() > 0 => write!(out, ", and has no action"),
            Some(_) | None => Ok(()),
        }
    })
}
