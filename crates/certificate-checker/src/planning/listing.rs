//! All that can be reached from the starts, as a model. The certificate lists it, and the checker finds the transitions.
//!
//! The model's states are the members of beliefs. Where the agent's knowledge does not matter, each world is a belief.

use indexmap::IndexSet;
use khow_logic::modality::Modality;
use khow_logic::model::{Model, Observer};
use khow_logic::sets::{StateSet, Truth};
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::AtomId;
use khow_symbolic_execution::{Execution, Vocabulary};
use rustc_hash::FxBuildHasher;

use super::rules::{Cut, Rules};
use super::worlds::{Luck, Worlds, outcomes};
use super::{Identity, Part, TaskFormula};
use crate::clausal::circuit_proof;
use crate::model::Evidence;
use crate::text::{Checked, Line, require};

struct Listing {
    model: Model,
    /// By world.
    flips: Vec<Vec<AtomId>>,
    beliefs: IndexSet<Vec<u32>, FxBuildHasher>,
    goal: Vec<u32>,
}

impl Listing {
    /// By state: its belief and its world.
    fn states(&self) -> impl Iterator<Item = (&[u32], u32)> {
        self.beliefs.iter().flat_map(|belief| belief.iter().map(move |&world| (&belief[..], world)))
    }

    fn find(&self, (own, possible): &Identity) -> Option<u32> {
        let mut possible: Vec<&Vec<AtomId>> = possible.iter().collect();
        possible.sort_unstable();
        let is_meant = |(belief, world): (&[u32], u32)| {
            let is_possible = |&other: &u32| possible.binary_search(&&self.flips[other as usize]).is_ok();
            self.flips[world as usize] == *own
                && belief.len() == possible.len()
                && belief.iter().all(is_possible)
        };
        self.states().position(is_meant).map(|state| state as u32)
    }
}

impl Part<'_, '_> {
    /// Reads the worlds, and with `has_beliefs` those. Each must be initial, or follow from an earlier one.
    fn listing(&mut self, tracked: &[AtomId], rules: &Rules, has_beliefs: bool) -> Checked<Listing> {
        self.text.expect(b"listing", "expected `trap` or `listing`")?.words().rest().finish()?;
        let mut flips: IndexSet<Vec<AtomId>, FxBuildHasher> = IndexSet::default();
        let mut beliefs: IndexSet<Vec<u32>, FxBuildHasher> = IndexSet::default();
        let mut lines = Vec::new();
        while let Some(line) = self.next_if(b"world")? {
            require(flips.insert(self.world(&line, 1, tracked)?.1), "the world is listed twice")?;
            if !has_beliefs {
                beliefs.insert(vec![lines.len() as u32]);
                lines.push(self.text.line);
            }
        }
        while has_beliefs && let Some(line) = self.text.next_if(b"belief")? {
            require(
                beliefs.insert(self.members(line.words().rest(), flips.len())?),
                "the belief is listed twice",
            )?;
            lines.push(self.text.line);
        }
        self.text.expect(b"end", "expected `end`")?.words().rest().finish()?;

        let first = |own: Vec<AtomId>| {
            flips.get_index_of(&own).map(|world| world as u32).ok_or("a start is not listed")
        };
        let mut initial: Vec<u32> = self.first_flips(tracked).map(first).collect::<Result<_, _>>()?;
        initial.sort_unstable();
        initial.dedup();
        require(!initial.is_empty(), "the listing has no start")?;
        let mut listing = Listing {
            model: Model::default(),
            flips: flips.into_iter().collect(),
            beliefs,
            goal: Vec::new(),
        };
        let mut is_reached = vec![false; lines.len()];
        if has_beliefs {
            require(listing.beliefs.first() == Some(&initial), "the first belief is not that of the starts")?;
            is_reached[0] = true;
            listing.model.initial = (0..initial.len() as u32).collect();
        } else {
            initial.iter().for_each(|&world| is_reached[world as usize] = true);
            listing.model.initial = initial;
        }
        self.connect(&mut listing, rules, !has_beliefs, is_reached, &lines)?;
        Ok(listing)
    }

    /// Gives the model its states and transitions. `is_reached` and `lines` are by belief.
    fn connect(
        &mut self,
        listing: &mut Listing,
        rules: &Rules,
        is_fully_observable: bool,
        mut is_reached: Vec<bool>,
        lines: &[usize],
    ) -> Checked {
        let Listing { model, flips, beliefs, goal } = listing;
        let lucks = [Luck::new()];
        let mut worlds = Worlds::new(&self.task, rules, &lucks, is_fully_observable, self.budget);
        flips.iter().for_each(|own| _ = worlds.intern(0, own.clone()));
        model.actions.clone_from(&self.labels.actions);
        let mut firsts = vec![0];
        for belief in beliefs.iter() {
            firsts.push(firsts[firsts.len() - 1] + belief.len() as u32);
        }

        for (index, belief) in beliefs.iter().enumerate() {
            self.text.line = lines[index];
            require(is_reached[index], "this is neither initial, nor does anything earlier lead to it")?;
            for (state, &world) in (firsts[index]..).zip(belief) {
                model.add_state(&state.to_string(), &mut Vec::new());
                if worlds.is_goal(world)? {
                    goal.push(state);
                }
            }
            for steps in worlds.moves(belief)? {
                let action = rules.moves[steps[0].0.by as usize].action.index() as u32;
                for (next, steps) in outcomes(&steps) {
                    let to = beliefs
                        .get_index_of(&next)
                        .ok_or("an action leads to something that is not listed")?;
                    is_reached[to] = true;
                    for (target, same) in
                        (firsts[to]..).zip(steps.chunk_by(|one, other| one.0.to == other.0.to))
                    {
                        let mut sources = same.iter().map(|&(_, member)| firsts[index] + member).collect();
                        model.add_block(action, &mut sources, &mut vec![target]);
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn no_plan_in_listing(&mut self, tracked: &[AtomId], kind: SolutionKind) -> Checked {
        let cut = Cut { keeps_observations: true, keeps_idle_actions: false };
        let rules = Rules::new(&mut self.task, tracked, cut, self.budget)?;
        let is_blind = kind == SolutionKind::Contingent && rules.observe_nothing();
        require(is_blind, "a listing shows only that there is no blind plan")?;

        let Listing { model, goal, .. } = self.listing(tracked, &rules, false)?;
        let [start, goal] = [model.initial.clone(), goal]
            .map(|states| Truth::from(StateSet::new(states, model.states.len())));
        require(
            !Evidence::new(self.text, &model).has_plan(&Modality::plain(start, goal))?,
            "a plan for some starts shows nothing",
        )
    }

    /// Reads all from the listing to `qed`.
    pub(super) fn listed_verdict(&mut self, track: &Line, formula: &TaskFormula<'_>) -> Checked<bool> {
        let tracked = self.atom_set(track.words().rest())?;
        let has_beliefs = formula.agent.is_some_and(|(_, kind)| kind == SolutionKind::Contingent);
        let cut = Cut { keeps_observations: has_beliefs, keeps_idle_actions: true };
        let rules = Rules::new(&mut self.task, &tracked, cut, self.budget)?;
        let constants = rules.constants.iter().flatten().count();
        require(
            tracked.len() + constants == self.task.initial.len(),
            "an atom that is not tracked may change",
        )?;
        let mut listing = self.listing(&tracked, &rules, has_beliefs)?;

        let (mut run, requirements) = Execution::initial(&self.task, self.budget)?;
        let uncertain: Vec<AtomId> = self.task.uncertain_atoms().collect();
        let is_listed = run.is_among(&uncertain, self.starts.iter().map(Vec::as_slice))?;
        circuit_proof(self.text, run.circuit, requirements, &[is_listed])?;

        if let Some((name, _)) = formula.agent {
            let (mut observer, mut states) = (Observer::default(), 0..);
            for belief in &listing.beliefs {
                observer.add_class(&mut states.by_ref().take(belief.len()).collect());
            }
            listing.model.add_observer(name, observer);
        }
        let starts = match &formula.at {
            Some(identity) => {
                vec![listing.find(identity).ok_or("the state that is asked about is not listed")?]
            }
            None => listing.model.initial.clone(),
        };
        let states = |atom: u32| match formula.vocabulary[atom as usize] {
            Vocabulary::Init => listing.model.initial.clone(),
            Vocabulary::Goal => listing.goal.clone(),
            Vocabulary::Never => Vec::new(),
            Vocabulary::Atom(atom) => {
                let is_stated = self.task.initial[atom] == Some(true);
                let holds =
                    |world: u32| listing.flips[world as usize].binary_search(&atom).is_ok() != is_stated;
                (0..)
                    .zip(listing.states())
                    .filter(|&(_, (_, world))| holds(world))
                    .map(|(state, _)| state)
                    .collect()
            }
        };
        Evidence::new(self.text, &listing.model).verdict(formula.arena, formula.statements, states, &starts)
    }
}
