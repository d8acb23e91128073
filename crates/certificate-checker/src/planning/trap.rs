//! Checks a *trap*, which is an inductive unsolvability certificate: a set of belief states outside the goal, among
//! which nondeterminism can keep the agent whatever she does. It is the complement of an attractor. Its dead ends are
//! proved by the delete relaxation instead of being expanded.
//!
//! Under fairness, nondeterminism cannot withhold an outcome for ever, so the trap has *layers*. Each action must
//! either have an outcome in a lower layer, or have all its outcomes in its own. Whatever the agent does, she may then
//! reach a layer that she can never leave, or a dead end.

use khow_pddl::policy::SolutionKind;
use khow_pddl::task::AtomId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::determinisation::Determinisation;
use super::part::{NO_DETERMINISATION, Part};
use super::projection::Projection;
use super::reduced_task::ReducedTask;
use super::relaxation::Relaxation;
use super::scenarios::{Scenarios, successor_beliefs};
use crate::text::{Checked, Words, number, require};

enum Role {
    /// The belief state consists of initial states, and must also be listed in another role.
    Root,
    Layer(usize),
    /// A dead end under this determinisation, which applies to the scenarios that have none of their own.
    DeadEnd(u32),
}

/// The layer of a belief state of the trap. A dead end is below every layer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Height {
    DeadEnd,
    Layer(usize),
}

/// A belief state as one line of the certificate gives it.
struct Entry {
    role: Role,
    /// Indices of scenarios: first in the order of their declaration, and after `intern` those of [`Scenarios`].
    members: Vec<u32>,
    line: usize,
}

#[derive(Default)]
struct TrapLines {
    determinisations: Vec<Determinisation>,
    scenarios: Vec<(u32, Vec<AtomId>)>,
    entries: Vec<Entry>,
}

impl Part<'_, '_> {
    /// Reads the rest of a line `luck ACTION CHOICE BRANCH …`. The keyword `luck` declares a determinisation. They are
    /// numbered from 1, and number 0 fixes nothing.
    fn determinisation(&self, mut words: Words<'_>) -> Checked<Determinisation> {
        let mut table = Vec::new();
        while let Some(action) = words.next() {
            let action = self.action(action)?;
            let choices = &self.task.actions[action].choices;
            let choice = words.index(choices.len(), "the action has no such choice")?;
            table.push((
                action,
                choice,
                words.index(choices[choice as usize] as usize, "the choice has no such branch")?,
            ));
        }
        Ok(Determinisation::of(table))
    }

    /// Reads the body of a trap. `world` declares a scenario and `luck` a determinisation. `root` gives an initial
    /// belief state, `belief` one with its layer, and `dead` a dead end with its determinisation.
    fn trap_lines(&mut self, tracked: &[AtomId], is_fair: bool) -> Checked<TrapLines> {
        let mut lines = TrapLines { determinisations: vec![Determinisation::new()], ..TrapLines::default() };
        loop {
            if let Some(line) = self.next_if(b"world")? {
                lines.scenarios.push(self.scenario(&line, lines.determinisations.len(), tracked)?);
            } else if let Some(line) = self.text.next_if(b"luck")? {
                require(!is_fair, "under fairness, no outcome can be withheld")?;
                lines.determinisations.push(self.determinisation(line.words().rest())?);
            } else if let Some(line) = self.text.next_among(&[b"root", b"belief", b"dead"])? {
                let mut words = line.words();
                let role = match words.expect()? {
                    b"root" => Role::Root,
                    b"belief" => Role::Layer(number(words.expect()?)?),
                    _ => Role::DeadEnd(words.index(lines.determinisations.len(), NO_DETERMINISATION)?),
                };
                let members = self.members(words, lines.scenarios.len())?;
                lines.entries.push(Entry { role, members, line: self.text.line });
            } else {
                return Ok(lines);
            }
        }
    }

    /// Checks a trap. `words` are the rest of its line: `full` for full observability, or `sensors` for partial. The
    /// trap may assume that the agent observes more than she does, but not less.
    pub(super) fn trap(&mut self, tracked: &[AtomId], words: Words<'_>, kind: SolutionKind) -> Checked {
        let is_fully_observable = assumes_full_observability(words, kind)?;
        let projection = Projection { keeps_observations: !is_fully_observable, keeps_idle_actions: false };
        let reduced = ReducedTask::new(&mut self.task, tracked, projection, self.budget)?;
        let is_conformant = !is_fully_observable && reduced.observes_nothing();
        let is_fair = kind == SolutionKind::StrongCyclic;

        let TrapLines { determinisations, scenarios: declared, mut entries } =
            self.trap_lines(tracked, is_fair)?;
        require(entries.iter().any(|entry| matches!(entry.role, Role::Root)), "the trap has no `root`")?;
        let mut scenarios =
            Scenarios::new(&self.task, &reduced, &determinisations, is_fully_observable, self.budget);
        intern(declared, &mut entries, &mut scenarios);
        let heights = heights(&entries);

        let initial: FxHashSet<Vec<AtomId>> = self.initial_flips(tracked).collect();
        let mut relaxation = Relaxation::new(&self.task, &reduced, self.budget);
        for Entry { role, members, line } in &entries {
            self.text.line = *line;
            require(
                members.len() == 1 || !is_fully_observable,
                "an agent who sees every atom has beliefs of one world",
            )?;
            match *role {
                Role::Root => {
                    require(
                        members
                            .iter()
                            .all(|&scenario| initial.contains(&scenarios.list[scenario as usize].1)),
                        "a world of the root is no start",
                    )?;
                    require(heights.contains_key(&members[..]), "the root is not in the trap")?;
                }
                Role::DeadEnd(default) => {
                    // An agent who observes anything may tell the scenarios apart, so then the first must be a dead end
                    // by itself.
                    let lanes =
                        members.iter().take(if is_conformant { usize::MAX } else { 1 }).map(|&scenario| {
                            let (determinisation, flips) = &scenarios.list[scenario as usize];
                            (
                                &flips[..],
                                &determinisations
                                    [if *determinisation == 0 { default } else { *determinisation } as usize],
                            )
                        });
                    require(
                        relaxation.is_dead_end(&lanes.collect::<Vec<_>>())?,
                        "the belief is not shown to be a dead end",
                    )?;
                }
                Role::Layer(layer) => {
                    check_belief(&mut scenarios, members, Height::Layer(layer), is_fair, &heights)?
                }
            }
        }
        Ok(())
    }
}

fn assumes_full_observability(mut words: Words<'_>, kind: SolutionKind) -> Checked<bool> {
    let is_fully_observable = match words.expect()? {
        b"full" => true,
        b"sensors" => {
            require(kind == SolutionKind::Contingent, "the trap is for an agent who does not see every atom")
                .map(|()| false)?
        }
        _ => return Err("expected `sensors` or `full`".into()),
    };
    words.finish()?;
    Ok(is_fully_observable)
}

/// Interns the `declared` scenarios and renumbers the members of `entries`, so that equal belief states are equal lists.
fn intern(declared: Vec<(u32, Vec<AtomId>)>, entries: &mut [Entry], scenarios: &mut Scenarios<'_>) {
    let ids: Vec<u32> = declared
        .into_iter()
        .map(|(determinisation, flips)| scenarios.intern(determinisation, flips))
        .collect();
    for Entry { members, .. } in entries {
        members.iter_mut().for_each(|member| *member = ids[*member as usize]);
        members.sort_unstable();
        members.dedup();
    }
}

/// The height of each belief state of the trap. One that is listed several times has the lowest of its heights.
fn heights(entries: &[Entry]) -> FxHashMap<&[u32], Height> {
    let mut heights: FxHashMap<&[u32], Height> = FxHashMap::default();
    for entry in entries {
        let height = match entry.role {
            Role::Root => continue,
            Role::Layer(layer) => Height::Layer(layer),
            Role::DeadEnd(_) => Height::DeadEnd,
        };
        heights.entry(&entry.members).and_modify(|known| *known = height.min(*known)).or_insert(height);
    }
    heights
}

/// Checks that `belief` is not within the goal, and that no action is a sure way out of the trap.
fn check_belief(
    scenarios: &mut Scenarios<'_>,
    belief: &[u32],
    height: Height,
    is_fair: bool,
    heights: &FxHashMap<&[u32], Height>,
) -> Checked {
    let goals: Vec<bool> =
        belief.iter().map(|&scenario| scenarios.is_goal(scenario)).collect::<Checked<_>>()?;
    require(goals.contains(&false), "the belief lies within the goal")?;
    for transitions in scenarios.progress(belief)? {
        // An outcome that is outside the trap has no height.
        let found: Vec<Option<Height>> =
            successor_beliefs(&transitions).map(|(next, _)| heights.get(&next[..]).copied()).collect();
        let is_trapped = if is_fair {
            let may_descend = found.iter().flatten().any(|&next| next < height);
            may_descend || found.iter().all(|&next| next == Some(height))
        } else {
            found.iter().any(Option::is_some)
        };
        require(is_trapped, "an action leads out of the trap")?;
    }
    Ok(())
}
