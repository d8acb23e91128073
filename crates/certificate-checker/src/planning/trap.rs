//! A *trap*: beliefs that are not within the goal, and that chance can keep the agent among, whatever she does.
//!
//! Under fairness chance cannot do that for ever. So there each action must be able to lead to a lower *layer*, or stay
//! in its own; then whatever she does, she may come to a layer that she can never leave, or to a dead end.

use khow_pddl::policy::SolutionKind;
use khow_pddl::task::AtomId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Part;
use super::relaxation::Relaxation;
use super::rules::{Cut, Rules};
use super::worlds::{Luck, Worlds, outcomes};
use crate::text::{Checked, Line, Words, index, number, require};

const NO_LUCK: &str = "there is no such luck";

enum Role {
    Root,
    Layer(usize),
    /// Its worlds have this luck, unless they have their own.
    DeadEnd(u32),
}

/// Where a belief of the trap lies. A dead end is below every layer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Height {
    DeadEnd,
    Layer(usize),
}

struct Entry {
    role: Role,
    /// Places among the declared worlds.
    members: Vec<u32>,
    line: usize,
}

#[derive(Default)]
struct Written {
    lucks: Vec<Luck>,
    worlds: Vec<(u32, Vec<AtomId>)>,
    entries: Vec<Entry>,
}

impl Part<'_, '_> {
    /// The rest of a line `world LUCK FLIPS`.
    pub(super) fn world(&self, line: &Line, lucks: usize, tracked: &[AtomId]) -> Checked<(u32, Vec<AtomId>)> {
        let mut words = line.words().rest();
        let luck = words.index(lucks, NO_LUCK)?;
        let flips = self.atom_set(words)?;
        require(
            flips.iter().all(|atom| tracked.binary_search(atom).is_ok()),
            "an atom of the world is not tracked",
        )?;
        Ok((luck, flips))
    }

    /// The flips of the starts.
    pub(super) fn first_flips(&self, tracked: &[AtomId]) -> impl Iterator<Item = Vec<AtomId>> {
        self.starts
            .iter()
            .map(|atoms| atoms.iter().copied().filter(|atom| tracked.binary_search(atom).is_ok()).collect())
    }

    fn luck(&self, mut words: Words<'_>) -> Checked<Luck> {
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
        Ok(Luck::of(table))
    }

    fn written(&mut self, tracked: &[AtomId], is_fair: bool) -> Checked<Written> {
        let mut written = Written { lucks: vec![Luck::new()], ..Written::default() };
        loop {
            if let Some(line) = self.next_if(b"world")? {
                written.worlds.push(self.world(&line, written.lucks.len(), tracked)?);
            } else if let Some(line) = self.text.next_if(b"luck")? {
                require(!is_fair, "under fairness, no outcome can be withheld")?;
                written.lucks.push(self.luck(line.words().rest())?);
            } else if let Some(line) = self.text.next_among(&[b"root", b"belief", b"dead"])? {
                let mut words = line.words();
                let role = match words.expect()? {
                    b"root" => Role::Root,
                    b"belief" => Role::Layer(number(words.expect()?)?),
                    _ => Role::DeadEnd(words.index(written.lucks.len(), NO_LUCK)?),
                };
                let members = self.members(words, written.worlds.len())?;
                written.entries.push(Entry { role, members, line: self.text.line });
            } else {
                return Ok(written);
            }
        }
    }

    /// Some of `count` worlds, sorted.
    pub(super) fn members(&self, words: Words<'_>, count: usize) -> Checked<Vec<u32>> {
        let mut members: Vec<u32> =
            words.map(|word| index(word, count, "there is no such world")).collect::<Checked<_>>()?;
        members.sort_unstable();
        members.dedup();
        require(!members.is_empty(), "a belief has no world").map(|()| members)
    }

    /// `words` say what the agent is taken to see, which must be no less than her `sight`.
    pub(super) fn trap(&mut self, tracked: &[AtomId], mut words: Words<'_>, kind: SolutionKind) -> Checked {
        let is_fully_observable = match words.expect()? {
            b"full" => true,
            b"sensors" => require(
                kind == SolutionKind::Contingent,
                "the trap is for an agent who does not see every atom",
            )
            .map(|()| false)?,
            _ => return Err("expected `sensors` or `full`".into()),
        };
        words.finish()?;
        let cut = Cut { keeps_observations: !is_fully_observable, keeps_idle_actions: false };
        let rules = Rules::new(&mut self.task, tracked, cut, self.budget)?;
        let is_blind = !is_fully_observable && rules.observe_nothing();
        let is_fair = kind == SolutionKind::StrongCyclic;

        let Written { lucks, worlds: declared, mut entries } = self.written(tracked, is_fair)?;
        require(entries.iter().any(|entry| matches!(entry.role, Role::Root)), "the trap has no `root`")?;
        let mut worlds = Worlds::new(&self.task, &rules, &lucks, is_fully_observable, self.budget);
        let ids: Vec<u32> = declared.into_iter().map(|(luck, flips)| worlds.intern(luck, flips)).collect();
        for Entry { members, .. } in &mut entries {
            members.iter_mut().for_each(|member| *member = ids[*member as usize]);
            members.sort_unstable();
            members.dedup();
        }
        let mut heights: FxHashMap<&[u32], Height> = FxHashMap::default();
        for entry in &entries {
            let height = match entry.role {
                Role::Root => continue,
                Role::Layer(layer) => Height::Layer(layer),
                Role::DeadEnd(_) => Height::DeadEnd,
            };
            heights.entry(&entry.members).and_modify(|own| *own = height.min(*own)).or_insert(height);
        }

        let firsts: FxHashSet<Vec<AtomId>> = self.first_flips(tracked).collect();
        let mut relaxation = Relaxation::new(&self.task, &rules, self.budget);
        for Entry { role, members, line } in &entries {
            self.text.line = *line;
            require(
                members.len() == 1 || !is_fully_observable,
                "an agent who sees every atom has beliefs of one world",
            )?;
            match *role {
                Role::Root => {
                    require(
                        members.iter().all(|&world| firsts.contains(&worlds.list[world as usize].1)),
                        "a world of the root is no start",
                    )?;
                    require(heights.contains_key(&members[..]), "the root is not in the trap")?;
                }
                Role::DeadEnd(usual) => {
                    // An agent who observes anything may tell the worlds apart, so one of them must be dead by itself.
                    let lanes = members.iter().take(if is_blind { usize::MAX } else { 1 }).map(|&world| {
                        let (luck, flips) = &worlds.list[world as usize];
                        (&flips[..], &lucks[if *luck == 0 { usual } else { *luck } as usize])
                    });
                    require(
                        relaxation.is_dead_end(&lanes.collect::<Vec<_>>())?,
                        "the belief is not shown to be a dead end",
                    )?;
                }
                Role::Layer(layer) => {
                    check_belief(&mut worlds, members, Height::Layer(layer), is_fair, &heights)?
                }
            }
        }
        Ok(())
    }
}

fn check_belief(
    worlds: &mut Worlds<'_>,
    belief: &[u32],
    height: Height,
    is_fair: bool,
    heights: &FxHashMap<&[u32], Height>,
) -> Checked {
    let goals: Vec<bool> = belief.iter().map(|&world| worlds.is_goal(world)).collect::<Checked<_>>()?;
    require(goals.contains(&false), "the belief lies within the goal")?;
    for steps in worlds.moves(belief)? {
        // An outcome that is outside the trap has no height.
        let found: Vec<Option<Height>> =
            outcomes(&steps).map(|(next, _)| heights.get(&next[..]).copied()).collect();
        let is_trapped = if is_fair {
            let may_sink = found.iter().flatten().any(|&next| next < height);
            may_sink || found.iter().all(|&next| next == Some(height))
        } else {
            found.iter().any(Option::is_some)
        };
        require(is_trapped, "an action leads out of the trap")?;
    }
    Ok(())
}
