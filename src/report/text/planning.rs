//! The report on a [`Planning`].

use std::fmt::{self, Formatter};

use khow_base::source::printable;

use crate::phrases::lines;
use crate::report::sentences::planning::{self as sentences, atom_list, initial_state};
use crate::{FailingRun, Planning, RunStep, Verdict};

fn write_initial_states(out: &mut Formatter<'_>, planning: &Planning) -> fmt::Result {
    match (&planning.obstacle, &planning.initial_states[..]) {
        (Some(obstacle), _) => write!(out, "\n{}", printable(&sentences::obstacle(planning, obstacle))),
        (None, []) => Ok(()),
        (None, [_]) if planning.has_one_initial_state => {
            write!(out, "\nNo plan serves the one initial state.")
        }
        (None, [only]) => write!(out, "\nNo plan serves {}.", initial_state(only)),
        (None, states) => {
            write!(
                out,
                "\nNo one plan serves the {} initial states with just these uncertain atoms:",
                states.len()
            )?;
            lines(out, states.len(), "states", |out, index| match &states[index][..] {
                [] => write!(out, "\n  none of them"),
                atoms => write!(out, "\n  {{{}}}", atom_list(atoms)),
            })
        }
    }
}

fn write_run(out: &mut Formatter<'_>, run: &FailingRun, planning: &Planning) -> fmt::Result {
    if !planning.has_one_initial_state {
        write!(out, "\nA run, from {}", initial_state(&run.initial))?;
    }
    lines(out, run.steps.len(), "steps", |out, index| {
        let RunStep { action, added, deleted } = &run.steps[index];
        let changes: Vec<String> = [("adds", added), ("deletes", deleted)]
            .into_iter()
            .filter(|(_, atoms)| !atoms.is_empty())
            .map(|(verb, atoms)| format!("{verb} {}", atom_list(atoms)))
            .collect();
        let changes = if changes.is_empty() { "changes nothing".to_owned() } else { changes.join("; ") };
        write!(out, "\n  step {}, {}: {changes}", index + 1, printable(action))
    })?;
    write!(out, "\n{}", printable(&sentences::failing_run(run, planning.sight)))
}

impl fmt::Display for Planning {
    /// A plan is given whole, and remarks on it are PDDL comments, so the text can be read back as a plan file.
    /// A policy's text cannot; its file is [`Policy::to_json`](crate::Policy::to_json).
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.verdict)?;
        for action in self.plan.iter().flatten() {
            write!(out, "\n{}", printable(action))?;
        }
        if self.plan.as_ref().is_some_and(Vec::is_empty) {
            write!(out, "\n; The goal holds from the start, so the plan is empty.")?;
        }
        if let Some(policy) = &self.policy {
            write!(out, "\n{policy}")?;
        }
        write_initial_states(out, self)?;
        if let Some(lack) = sentences::unsolvable(self) {
            write!(out, "\n{lack}")?;
        }
        if let Some(run) = &self.run {
            write_run(out, run, self)?;
        }
        match (self.stop, self.verdict) {
            (Some(stop), Verdict::Solvable) => {
                write!(out, "\n; This plan works, but it may not be shortest: {stop}.")
            }
            (Some(stop), Verdict::Unsolvable) => write!(out, "\nFewer states may show it too: {stop}."),
            (Some(stop), _) => write!(out, "\nNo verdict: {stop}."),
            (None, Verdict::True) => write!(out, "\n{}", sentences::valid(self)),
            (None, _) => Ok(()),
        }
    }
}
