//! The evidence for `Kh`, `Khm` and `Khw`: a plan, or a family of sets that no plan gets out of, or ranks.

use khow_base::lists::Lists;
use khow_logic::modality::Modality;
use khow_logic::sets::Truth;

use super::Evidence;
use crate::text::{Checked, Words, index, number, require};

const NO_SET: &str = "the family has no such set";
const WITHIN_GOAL: &str = "the start, or a set that a plan may get to, lies within the goal";

/// An action, and a set of the family.
type Link = (u32, u32);
/// The first and the last of some states in a row.
type Range = (u32, u32);

#[derive(Default)]
struct Family {
    /// Each is sorted, and its ranges do not overlap.
    sets: Lists<Range>,
    /// By set.
    links: Lists<Link>,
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

/// `links` are sorted by their actions.
fn linked(links: &[Link], action: u32) -> Checked<u32> {
    let link = links.get(links.partition_point(|link| link.0 < action)).filter(|link| link.0 == action);
    Ok(link.ok_or("an action is not accounted for")?.1)
}

impl Evidence<'_, '_> {
    /// Reads the evidence for a modality without an agent.
    pub fn has_plan(&mut self, modality: &Modality<Truth>) -> Checked<bool> {
        let line = self.next()?;
        let mut words = line.words();
        match words.expect()? {
            b"plan" => self.plan(words, modality).map(|()| true),
            b"forward" => self.forward(words, modality).map(|()| false),
            b"backward" => self.backward(words, modality).map(|()| false),
            b"uphill" => words.finish().and_then(|()| self.uphill(modality)).map(|()| false),
            _ => Err("expected the modality's evidence: `plan`, `forward`, `backward` or `uphill`".into()),
        }
    }

    /// `None` if a run gets stuck where it must not.
    fn after(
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
                .after(states.into_iter(), self.actions.get(action)?, modality)?
                .ok_or("the plan may get stuck")?;
        }
        require(states.iter().all(|&state| modality.post.contains(state)), MISSES)
    }

    fn uphill(&self, modality: &Modality<Truth>) -> Checked {
        let ranks = self.ranks.as_ref().ok_or("no ranks have been given")?;
        let [start, goal] = [&modality.pre, &modality.post].map(Truth::states);
        self.budget.spend(start.len() + goal.len())?;
        let [start, goal] =
            [start, goal].map(|states| states.iter().map(|state| ranks[state as usize]).max());
        // An empty set has no highest rank, which counts as lower than any.
        require(start > goal, "no start state has a higher rank than every goal state")
    }

    /// Of several for one action, the first comes first.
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
        let (mut family, first_line) = (Family::default(), self.text.line);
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

    /// By induction on its length, no plan works from a superset of the start or of a set.
    fn forward(&mut self, mut words: Words<'_>, modality: &Modality<Truth>) -> Checked {
        let family = self.family(&mut words)?;
        let start: Vec<u32> = modality.pre.states().iter().collect();
        self.stays(start.iter().copied(), Some(&self.links(words, family.sets.len())?), &family, modality)?;
        for (set, links) in (0..).zip(family.links.iter()) {
            self.text.line = family.lines[set as usize];
            self.budget.spend(family.size(set))?;
            let may_go_on =
                modality.mid.as_ref().is_none_or(|mid| family.states(set).all(|state| mid.contains(state)));
            self.stays(family.states(set), may_go_on.then_some(links), &family, modality)?;
        }
        Ok(())
    }

    /// Checks that a plan cannot end in `states`; and if it may go on by `links`, only to a superset of a set.
    fn stays(
        &mut self,
        states: impl Iterator<Item = u32> + Clone,
        links: Option<&[Link]>,
        family: &Family,
        modality: &Modality<Truth>,
    ) -> Checked {
        let (place, outsider) = states
            .clone()
            .enumerate()
            .find(|&(_, state)| !modality.post.contains(state))
            .ok_or(WITHIN_GOAL)?;
        self.budget.spend(place)?;
        let Some(links) = links else { return Ok(()) };
        for action in self.transitions.actions(outsider) {
            if self.after(states.clone(), action, modality)?.is_some() {
                let is_covered =
                    family.states(linked(links, action)?).all(|state| self.transitions.has_reached(state));
                require(is_covered, "an action does not lead to all of the set that is named for it")?;
            }
        }
        Ok(())
    }

    /// By induction on its length, wherever a plan that is under way works from lies within a set.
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
        let stoppers: Vec<u32> = goal.iter().filter(|_| modality.kind.may_stop_early()).collect();
        for (set, links) in (0..).zip(family.links.iter()) {
            self.text.line = family.lines[set as usize];
            for sure in
                self.transitions.sure_sources(family.states(set))?.chunk_by(|one, other| one.0 == other.0)
            {
                let action = sure[0].0;
                self.budget.spend(sure.len() + stoppers.len())?;
                let stuck =
                    stoppers.iter().copied().filter(|&state| self.transitions.is_stuck(state, action));
                let sources = sure.iter().map(|&(_, state)| state).chain(stuck);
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
