//! Checks an explicit state space, and turns it into a model. The certificate lists the states, and the checker
//! generates the transitions, making sure that the list has exactly the reachable states.
//!
//! A state of the model is a belief state together with one of its scenarios. Where the agent's knowledge does not
//! matter, each scenario is a belief state by itself. No scenario here fixes any outcome.

use indexmap::IndexSet;
use khow_logic::modality::Modality;
use khow_logic::model::{Model, Observer};
use khow_logic::sets::{StateSet, Truth};
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::AtomId;
use khow_symbolic_execution::{Execution, Vocabulary};
use rustc_hash::FxBuildHasher;

use super::determinisation::Determinisation;
use super::formula::{Identity, TaskFormula};
use super::part::Part;
use super::projection::Projection;
use super::reduced_task::ReducedTask;
use super::scenarios::{Scenarios, successor_beliefs};
use crate::clausal::circuit_proof;
use crate::model::EvidenceReader;
use crate::text::{Checked, Line, require};

struct StateSpace {
    model: Model,
    /// By scenario.
    flips: Vec<Vec<AtomId>>,
    beliefs: IndexSet<Vec<u32>, FxBuildHasher>,
    /// The states of the model that satisfy the goal.
    goal: Vec<u32>,
}

impl StateSpace {
    /// By state of the model: its belief state and its scenario.
    fn states(&self) -> impl Iterator<Item = (&[u32], u32)> {
        self.beliefs.iter().flat_map(|belief| belief.iter().map(move |&scenario| (&belief[..], scenario)))
    }

    fn find(&self, (own, possible): &Identity) -> Option<u32> {
        let mut possible: Vec<&Vec<AtomId>> = possible.iter().collect();
        possible.sort_unstable();
        let is_meant = |(belief, scenario): (&[u32], u32)| {
            let is_possible = |&other: &u32| possible.binary_search(&&self.flips[other as usize]).is_ok();
            self.flips[scenario as usize] == *own
                && belief.len() == possible.len()
                && belief.iter().all(is_possible)
        };
        self.states().position(is_meant).map(|state| state as u32)
    }
}

impl Part<'_, '_> {
    /// Reads from the keyword `listing`, which opens an explicit state space, up to `end`. It has a `world` line for
    /// each scenario, and if `has_beliefs` a `belief` line for each belief state. Each must be initial, or be a
    /// successor of an earlier one.
    fn state_space(
        &mut self,
        tracked: &[AtomId],
        reduced: &ReducedTask,
        has_beliefs: bool,
    ) -> Checked<StateSpace> {
        self.text.expect(b"listing", "expected `trap` or `listing`")?.words().rest().finish()?;
        let mut flips: IndexSet<Vec<AtomId>, FxBuildHasher> = IndexSet::default();
        let mut beliefs: IndexSet<Vec<u32>, FxBuildHasher> = IndexSet::default();
        let mut lines = Vec::new();
        while let Some(line) = self.next_if(b"world")? {
            require(flips.insert(self.scenario(&line, 1, tracked)?.1), "the world is listed twice")?;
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
            flips.get_index_of(&own).map(|scenario| scenario as u32).ok_or("a start is not listed")
        };
        let mut initial: Vec<u32> = self.initial_flips(tracked).map(first).collect::<Result<_, _>>()?;
        initial.sort_unstable();
        initial.dedup();
        require(!initial.is_empty(), "the listing has no start")?;
        let mut space = StateSpace {
            model: Model::default(),
            flips: flips.into_iter().collect(),
            beliefs,
            goal: Vec::new(),
        };

        let mut is_reached = vec![false; lines.len()];
        if has_beliefs {
            require(space.beliefs.first() == Some(&initial), "the first belief is not that of the starts")?;
            is_reached[0] = true;
            space.model.initial = (0..initial.len() as u32).collect();
        } else {
            initial.iter().for_each(|&scenario| is_reached[scenario as usize] = true);
            space.model.initial = initial;
        }
        self.connect(&mut space, reduced, !has_beliefs, is_reached, &lines)?;
        Ok(space)
    }

    /// Adds the states and transitions to the model. `is_reached` and `lines` are by belief state.
    fn connect(
        &mut self,
        space: &mut StateSpace,
        reduced: &ReducedTask,
        is_fully_observable: bool,
        mut is_reached: Vec<bool>,
        lines: &[usize],
    ) -> Checked {
        let StateSpace { model, flips, beliefs, goal } = space;
        let determinisations = [Determinisation::new()];
        let mut scenarios =
            Scenarios::new(&self.task, reduced, &determinisations, is_fully_observable, self.budget);
        flips.iter().for_each(|own| _ = scenarios.intern(0, own.clone()));
        model.actions.clone_from(&self.labels.actions);
        let mut first_states = vec![0];
        for belief in beliefs.iter() {
            first_states.push(first_states[first_states.len() - 1] + belief.len() as u32);
        }

        for (index, belief) in beliefs.iter().enumerate() {
            self.text.line = lines[index];
            require(is_reached[index], "this is neither initial, nor does anything earlier lead to it")?;
            for (state, &scenario) in (first_states[index]..).zip(belief) {
                model.add_state(&state.to_string(), &mut Vec::new());
                if scenarios.is_goal(scenario)? {
                    goal.push(state);
                }
            }
            for transitions in scenarios.progress(belief)? {
                let action =
                    reduced.operators[transitions[0].0.operator_index as usize].action.index() as u32;
                for (next, transitions) in successor_beliefs(&transitions) {
                    let to = beliefs
                        .get_index_of(&next)
                        .ok_or("an action leads to something that is not listed")?;
                    is_reached[to] = true;
                    for (target, same) in
                        (first_states[to]..).zip(transitions.chunk_by(|one, other| one.0.to == other.0.to))
                    {
                        let mut sources =
                            same.iter().map(|&(_, member)| first_states[index] + member).collect();
                        model.add_block(action, &mut sources, &mut vec![target]);
                    }
                }
            }
        }
        Ok(())
    }

    /// Reads a state space, and the evidence that no conformant plan leads from its initial states to the goal.
    pub(super) fn no_plan_in_state_space(&mut self, tracked: &[AtomId], kind: SolutionKind) -> Checked {
        let projection = Projection { keeps_observations: true, keeps_idle_actions: false };
        let reduced = ReducedTask::new(&mut self.task, tracked, projection, self.budget)?;
        let is_conformant = kind == SolutionKind::Contingent && reduced.observes_nothing();
        require(is_conformant, "a listing shows only that there is no blind plan")?;

        let StateSpace { model, goal, .. } = self.state_space(tracked, &reduced, false)?;
        let [start, goal] = [model.initial.clone(), goal]
            .map(|states| Truth::from(StateSet::new(states, model.states.len())));
        require(
            !EvidenceReader::new(self.text, &model).has_plan(&Modality::plain(start, goal))?,
            "a plan for some starts shows nothing",
        )
    }

    /// Reads the certificate of a formula in an explicit state space, from its `track` line to `qed`.
    pub(super) fn explicit_verdict(&mut self, track: &Line, formula: &TaskFormula<'_>) -> Checked<bool> {
        let tracked = self.atom_set(track.words().rest())?;
        let has_beliefs = formula.agent.is_some_and(|(_, kind)| kind == SolutionKind::Contingent);
        let projection = Projection { keeps_observations: has_beliefs, keeps_idle_actions: true };
        let reduced = ReducedTask::new(&mut self.task, &tracked, projection, self.budget)?;
        let constants = reduced.constants.iter().flatten().count();
        require(
            tracked.len() + constants == self.task.initial.len(),
            "an atom that is not tracked may change",
        )?;
        let mut space = self.state_space(&tracked, &reduced, has_beliefs)?;

        // A formula may be about all initial states, so a proof must show that the starts are all of them.
        let (mut run, requirements) = Execution::initial(&self.task, self.budget)?;
        let uncertain: Vec<AtomId> = self.task.uncertain_atoms().collect();
        let is_listed = run.is_among(&uncertain, self.starts.iter().map(Vec::as_slice))?;
        circuit_proof(self.text, run.circuit, requirements, &[is_listed])?;

        if let Some((name, _)) = formula.agent {
            let mut observer = Observer::default();
            let mut states = 0..;
            for belief in &space.beliefs {
                observer.add_class(&mut states.by_ref().take(belief.len()).collect());
            }
            space.model.add_observer(name, observer);
        }

        let starts = match &formula.at {
            Some(identity) => {
                vec![space.find(identity).ok_or("the state that is asked about is not listed")?]
            }
            None => space.model.initial.clone(),
        };
        let states = |atom: u32| match formula.vocabulary[atom as usize] {
            Vocabulary::Init => space.model.initial.clone(),
            Vocabulary::Goal => space.goal.clone(),
            Vocabulary::Never => Vec::new(),
            Vocabulary::Atom(atom) => {
                let is_stated = self.task.initial[atom] == Some(true);
                let holds =
                    |scenario: u32| space.flips[scenario as usize].binary_search(&atom).is_ok() != is_stated;
                (0..)
                    .zip(space.states())
                    .filter(|&(_, (_, scenario))| holds(scenario))
                    .map(|(state, _)| state)
                    .collect()
            }
        };
        EvidenceReader::new(self.text, &space.model).verdict(
            formula.arena,
            formula.statements,
            states,
            &starts,
        )
    }
}
