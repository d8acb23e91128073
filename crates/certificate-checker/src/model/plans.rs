//! Checks the evidence for `Kh`, `Khm` and `Khw`.
//!
//! A true modality has a plan. A false one has an inductive certificate: a *family* of sets of states that is closed,
//! up to inclusion, under progression (`forward`) or regression (`backward`). Or it has `uphill`, which says that a
//! start state has a higher rank than every goal state, where no transition lowers the rank.

use khow_base::lists::Lists;
use khow_logic::modality::Modality;
use khow_logic::sets::Truth;

use super::reader::EvidenceReader;
use crate::text::{Checked, Words, index, number, require};

const NO_SET: &str = "the family has no such set";
const WITHIN_GOAL: &str = "the start, or a set that a plan may get to, lies within the goal";

/// An action, and the index of the set of the family that is claimed to subsume its result.
type Link = (u32, u32);
/// An interval of states, with both ends included.
type Range = (u32, u32);

#[derive(Default)]
struct Family {
    /// Each is sorted, and its ranges do not overlap.
    sets: Lists<Range>,
    /// By set.
    links: Lists<Link>,
    /// By set: its line in the certificate.
    lines: Vec<usize>,
}

impl Family {
    fn states(&self, set: u32) -> impl Iterator<Item = u32> + Clone {
        self.sets[set as usize].iter().flat_map(|&(first, last)| first..=last)
    }

    fn size(&self, set: u32) -> usize {
        self.sets[set as usize].iter().map(|&(first, last)| (last - first) as usize + 1).sum()
    }

    fn has(&self, set: u32, state: u32) -> bool {
        let ranges = &self.sets[set as usize];
        ranges.get(ranges.partition_point(|range| range.1 < state)).is_some_and(|range| range.0 <= state)
    }
}

/// The set that is named for `action`. `links` must be sorted by action.
fn linked(links: &[Link], action: u32) -> Checked<u32> {
    let link = links.get(links.partition_point(|link| link.0 < action)).filter(|link| link.0 == action);
    Ok(link.ok_or("an action is not accounted for")?.1)
}

impl EvidenceReader<'_, '_> {
    /// Reads the evidence for a modality without an agent, and returns the truth value that it shows.
    pub fn has_plan(&mut self, modality: &Modality<Truth>) -> Checked<bool> {
        let line = self.next()?;
        let mut words = line.words();
        match words.expect()? {
            b"plan" => self.plan(words, modality).map(|()| true),
            b"forward" => self.forward(words, modality).map(|()| false),
            b"backward" => self.backward(words, modality).map(|()| false),
            b"uphill" => words.finish().and_then(|()| self.outranked(modality)).map(|()| false),
            _ => Err("expected the modality's evidence: `plan`, `forward`, `backward` or `uphill`".into()),
        }
    }

    /// The progression of `states` through `action`, or `None` if a run gets stuck where it must not.
    fn progress(
        &mut self,
        states: impl Iterator<Item = u32>,
        action: u32,
        modality: &Modality<Truth>,
    ) -> Checked<Option<Vec<u32>>> {
        Ok(self
            .transitions
            .image(states, action, |state| modality.kind.may_stop_early() && modality.post.contains(state))?)
    }

    fn plan(&mut self, words: Words<'_>, modality: &Modality<Truth>) -> Checked {
        const MISSES: &str = "the plan may end outside the goal";
        let mut actions = words.enumerate().peekable();
        if actions.peek().is_none() {
            return require(modality.pre.implies(&modality.post).is_everywhere(), MISSES);
        }

        let mut states: Vec<u32> = modality.pre.states().iter().collect();
        for (step, action) in actions {
            if let Some(mid) = modality.mid.as_ref().filter(|_| step > 0) {
                require(
                    states.iter().all(|&state| mid.contains(state)),
                    "the plan may leave the constraint",
                )?;
            }
            states = self
                .progress(states.into_iter(), self.actions.get(action)?, modality)?
                .ok_or("the plan may get stuck")?;
        }
        require(states.iter().all(|&state| modality.post.contains(state)), MISSES)
    }

    fn outranked(&self, modality: &Modality<Truth>) -> Checked {
        let ranks = self.ranks.as_ref().ok_or("no ranks have been given")?;
        let [start, goal] = [&modality.pre, &modality.post].map(Truth::states);
        self.budget.spend(start.len() + goal.len())?;
        let [start, goal] =
            [start, goal].map(|states| states.iter().map(|state| ranks[state as usize]).max());
        // An empty set has no highest rank, which counts as lower than any.
        require(start > goal, "no start state has a higher rank than every goal state")
    }

    /// Reads links and sorts them by action. If an action has several, the first one counts.
    fn links(&self, mut words: Words<'_>, sets: usize) -> Checked<Vec<Link>> {
        let mut links = Vec::new();
        while let Some(action) = words.next() {
            links.push((self.actions.get(action)?, words.index(sets, NO_SET)?));
        }
        links.sort_by_key(|link| link.0);
        Ok(links)
    }

    fn ranges(&self, words: &mut Words<'_>) -> Checked<Vec<Range>> {
        let mut ranges = Vec::new();
        for word in words.before_colon() {
            let dash = word.iter().position(|&byte| byte == b'-');
            let first = self.state(&word[..dash.unwrap_or(word.len())])?;
            let last = dash.map_or(Ok(first), |dash| self.state(&word[dash + 1..]))?;
            require(first <= last, "a range of states ends before it begins")?;
            ranges.push((first, last));
        }
        ranges.sort_unstable();
        ranges.dedup_by(|later, kept| {
            let overlaps = later.0 <= kept.1;
            if overlaps {
                kept.1 = kept.1.max(later.1);
            }
            overlaps
        });
        Ok(ranges)
    }

    /// Reads the number of sets and a colon from `words`, and then the lines of the sets.
    fn family(&mut self, words: &mut Words<'_>) -> Checked<Family> {
        let count = number(words.expect()?)?;
        require(words.next() == Some(b":"), "expected `:`")?;
        let first_line = self.text.line;
        let mut family = Family::default();
        for _ in 0..count {
            let line = self.text.expect(b"set", "expected another `set`")?;
            let mut words = line.words().rest();
            family.sets.push(self.ranges(&mut words)?);
            family.links.push(self.links(words, count)?);
            family.lines.push(self.text.line);
        }
        self.text.line = first_line;
        Ok(family)
    }

    /// Checks a forward family. By induction on the length of a plan, none then works from a superset of the start or
    /// of a member.
    fn forward(&mut self, mut words: Words<'_>, modality: &Modality<Truth>) -> Checked {
        let family = self.family(&mut words)?;
        let start: Vec<u32> = modality.pre.states().iter().collect();
        self.check_forward_member(
            start.iter().copied(),
            Some(&self.links(words, family.sets.len())?),
            &family,
            modality,
        )?;
        for (set, links) in (0..).zip(family.links.iter()) {
            self.text.line = family.lines[set as usize];
            self.budget.spend(family.size(set))?;
            let may_go_on =
                modality.mid.as_ref().is_none_or(|mid| family.states(set).all(|state| mid.contains(state)));
            self.check_forward_member(family.states(set), may_go_on.then_some(links), &family, modality)?;
        }
        Ok(())
    }

    /// Checks that `states` do not lie within the goal, and that each applicable action leads to a superset of the
    /// member that `links` name for it. `links` is `None` where the constraint forbids going on.
    fn check_forward_member(
        &mut self,
        states: impl Iterator<Item = u32> + Clone,
        links: Option<&[Link]>,
        family: &Family,
        modality: &Modality<Truth>,
    ) -> Checked {
        let (position, non_goal_state) = states
            .clone()
            .enumerate()
            .find(|&(_, state)| !modality.post.contains(state))
            .ok_or(WITHIN_GOAL)?;
        self.budget.spend(position)?;
        let Some(links) = links else { return Ok(()) };

        // A state outside the goal must not get stuck, so only its actions can be applicable.
        for action in self.transitions.actions(non_goal_state) {
            if self.progress(states.clone(), action, modality)?.is_some() {
                let is_covered =
                    family.states(linked(links, action)?).all(|state| self.transitions.has_reached(state));
                require(is_covered, "an action does not lead to all of the set that is named for it")?;
            }
        }
        Ok(())
    }

    /// Checks a backward family. By induction on the length of a plan, every set from which the rest of a plan reaches
    /// the goal then lies within a member. No action may lead from the start into a member.
    fn backward(&mut self, mut words: Words<'_>, modality: &Modality<Truth>) -> Checked {
        let family = self.family(&mut words)?;
        let first = index(words.expect()?, family.sets.len(), NO_SET)?;
        words.finish()?;
        let goal = modality.post.states();
        require(
            goal.iter().all(|state| family.has(first, state)),
            "the goal does not lie within the set that is named for it",
        )?;
        require(!modality.pre.implies(&modality.post).is_everywhere(), WITHIN_GOAL)?;

        let starts = modality.pre.states().len();
        let may_stop: Vec<u32> = goal.iter().filter(|_| modality.kind.may_stop_early()).collect();
        for (set, links) in (0..).zip(family.links.iter()) {
            self.text.line = family.lines[set as usize];
            for preimage in
                self.transitions.strong_preimages(family.states(set))?.chunk_by(|one, other| one.0 == other.0)
            {
                let action = preimage[0].0;
                self.budget.spend(preimage.len() + may_stop.len())?;
                let stuck =
                    may_stop.iter().copied().filter(|&state| self.transitions.is_stuck(state, action));
                let sources = preimage.iter().map(|&(_, state)| state).chain(stuck);
                let served = sources.clone().filter(|&state| modality.pre.contains(state)).count();
                require(served < starts, "an action surely leads from the start into a set")?;

                let mut kept = sources
                    .filter(|&state| modality.mid.as_ref().is_none_or(|mid| mid.contains(state)))
                    .peekable();
                if kept.peek().is_some() {
                    let cover = linked(links, action)?;
                    require(
                        kept.all(|state| family.has(cover, state)),
                        "the sources of an action do not lie within the set that is named for it",
                    )?;
                }
            }
        }
        Ok(())
    }
}
