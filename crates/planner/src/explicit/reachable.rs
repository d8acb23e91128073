//! A task as an explicit model, in two steps: list the reachable states once, and then label them as often as is needed.

use khow_base::budget::{Budget, Halt, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_logic::certificate::Writer;
use khow_logic::model::{Model, Observer};
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::{AtomId, applied};
use khow_plan_validator::{Claim, Declarations, certify};
use khow_symbolic_execution::{MOST_CERTIFIED_OUTCOMES, Vocabulary};

use super::belief_space::BeliefSpace;
use super::state_space::{Limits, StateSpace};
use crate::shared::analysis::Scope;
use crate::shared::compiled_task::{CompiledTask, VarId};
use crate::shared::initial_states::InitialStates;
use crate::shared::scenario::flips_of;

pub const MOST_STATES: usize = 100_000;
pub const MOST_TRANSITIONS: usize = 1_000_000;

const LIMITS: Limits = Limits {
    states: MOST_STATES,
    transitions: MOST_TRANSITIONS,
    outcomes: if MOST_TRANSITIONS < MOST_CERTIFIED_OUTCOMES {
        MOST_TRANSITIONS
    } else {
        MOST_CERTIFIED_OUTCOMES
    },
};
/// The factors of the initial states are enumerated up to each of these sizes in turn, since the product of a few
/// valuations of each often shows already that there are too many.
const ENUMERATION_STAGES: [usize; 3] = [16, 1024, MOST_STATES + 1];

/// The states that a task can reach.
pub struct ReachableStates {
    compiled: CompiledTask,
    space: StateSpace,
}

/// What a model says about the states of its task.
#[derive(Clone, Copy)]
pub struct Labelling<'a> {
    /// The model's atoms, each with its meaning in the task.
    pub atoms: &'a [(&'a str, Vocabulary)],
    /// The agent's name and what she observes, if the model is to say what she knows.
    pub agent: Option<(&'a str, SolutionKind)>,
}

/// What the states of a model are in their task.
pub struct ModelStates<'a> {
    reachable: &'a ReachableStates,
    /// With an agent who has only her sensors, a state of the model is a belief state together with one of its members.
    beliefs: Option<BeliefSpace>,
    /// For each state of the model, its number in the state space.
    origins: Vec<u32>,
}

impl ReachableStates {
    /// `None` if the states or their transitions are too many. The task must have an initial state.
    pub fn new(task: &Task, budget: &Budget) -> Result<Option<Self>, Stop> {
        let mut initial = InitialStates::new(task);
        let mut rng = fastrand::Rng::with_seed(0);
        for most in ENUMERATION_STAGES {
            initial.explore(most, &mut rng, budget)?;
            if initial.lower_bound() > MOST_STATES {
                return Ok(None);
            }
        }

        let compiled = CompiledTask::new(task, Scope::Everything, budget)?;
        let starts = (0..initial.lower_bound()).map(|number| flips_of(&compiled, &initial.numbered(number)));
        let space = StateSpace::new(&compiled, starts, LIMITS, budget)?;
        Ok(space.map(|space| Self { compiled, space }))
    }

    /// `None` if the model needs the agent's belief states, and those are too many.
    pub fn model(
        &self,
        task: &Task,
        labelling: Labelling<'_>,
        budget: &Budget,
    ) -> Result<Option<(Model, ModelStates<'_>)>, Stop> {
        let mut labeller = Labeller::new(self, labelling.atoms);
        let actions =
            self.compiled.operators.iter().map(|operator| applied(&task.action_name(operator.action)));

        if let Some((agent, SolutionKind::Contingent)) = labelling.agent {
            let Some(beliefs) = BeliefSpace::new(&self.compiled, &self.space, LIMITS, budget)? else {
                return Ok(None);
            };
            let origins = beliefs.states();
            let mut model = self.space.empty_model(actions);
            let label = |model: &mut Model, pair: usize| labeller.atoms(model, pair, origins[pair] as usize);
            beliefs.fill(&mut model, agent, label, budget)?;
            return Ok(Some((model, ModelStates { reachable: self, beliefs: Some(beliefs), origins })));
        }

        let mut model =
            self.space.model(actions, |model, state| labeller.atoms(model, state, state), budget)?;
        if let Some((agent, _)) = labelling.agent {
            model.add_observer(agent, Observer::default());
        }
        let origins = (0..self.space.count() as u32).collect();
        Ok(Some((model, ModelStates { reachable: self, beliefs: None, origins })))
    }

    fn true_atoms(&self, state: usize) -> impl Iterator<Item = AtomId> {
        self.space
            .true_variables(&self.compiled, state)
            .into_iter()
            .map(|variable| self.compiled.atoms[variable])
    }

    /// The atoms in which a state differs from what `:init` states.
    fn flipped_atoms(&self, state: u32) -> Vec<AtomId> {
        self.space.states[state as usize].iter().map(|&variable| self.compiled.atoms[variable]).collect()
    }
}

/// Gives states their atoms. A *label* is a position in [`Labelling::atoms`].
struct Labeller<'a> {
    reachable: &'a ReachableStates,
    names: &'a [(&'a str, Vocabulary)],
    /// The model's atom for each label, once some state has it.
    interned: Vec<Option<u32>>,
    initial: Vec<usize>,
    goal: Vec<usize>,
    /// The labels that hold where a variable does. Those of variable 0 hold everywhere.
    of_variable: Lists<usize, VarId>,
}

impl<'a> Labeller<'a> {
    fn new(reachable: &'a ReachableStates, names: &'a [(&'a str, Vocabulary)]) -> Self {
        let mut initial = Vec::new();
        let mut goal = Vec::new();
        let mut others = Vec::new();
        for (label, &(_, meaning)) in names.iter().enumerate() {
            match meaning {
                Vocabulary::Init => initial.push(label),
                Vocabulary::Goal => goal.push(label),
                Vocabulary::Atom(atom) if reachable.compiled.lits[atom] != Lit::FALSE => {
                    others.push((VarId::of(reachable.compiled.lits[atom]), label));
                }
                Vocabulary::Atom(_) | Vocabulary::Never => {}
            }
        }

        let of_variable = Lists::grouped(reachable.compiled.atoms.len(), others.into_iter());
        Self { reachable, names, interned: vec![None; names.len()], initial, goal, of_variable }
    }

    /// The atoms of the model's state `number`, which is `state` in the state space.
    fn atoms(&mut self, model: &mut Model, number: usize, state: usize) -> Vec<u32> {
        let ReachableStates { compiled, space } = self.reachable;
        let mut labels: Vec<usize> = Vec::new();
        if number < space.initial {
            labels.extend(&self.initial);
        }
        if space.is_goal[state] {
            labels.extend(&self.goal);
        }
        for variable in space.true_variables(compiled, state).into_iter().chain([VarId::of(Lit::TRUE)]) {
            labels.extend(&self.of_variable[variable]);
        }

        let atom = |label: usize| {
            *self.interned[label].get_or_insert_with(|| model.atoms.intern(self.names[label].0))
        };
        labels.into_iter().map(atom).collect()
    }
}

impl ModelStates<'_> {
    /// The task's atoms that are true in `state`, except those that never change.
    pub fn atoms(&self, state: u32) -> impl Iterator<Item = AtomId> {
        self.reachable.true_atoms(self.origins[state as usize] as usize)
    }

    /// The atoms of a reachable state that the model lacks, because it is in none of the agent's belief states.
    pub fn outside_beliefs(&self) -> Option<impl Iterator<Item = AtomId>> {
        let mut is_in_model = vec![false; self.reachable.space.count()];
        for &state in &self.origins {
            is_in_model[state as usize] = true;
        }
        is_in_model.iter().position(|is_in| !is_in).map(|state| self.reachable.true_atoms(state))
    }

    pub fn has_initial_state_in_later_belief(&self) -> bool {
        let initial = self.reachable.space.initial;
        self.origins[initial..].iter().any(|&state| (state as usize) < initial)
    }

    /// Identifies `state` without its number: by the atoms in which it differs from what `:init` states, and the same for
    /// each state that the agent thinks possible there.
    pub fn identity(&self, state: u32) -> (Vec<AtomId>, Vec<Vec<AtomId>>) {
        let origin = self.origins[state as usize];
        let members = self.beliefs.as_ref().map_or(vec![origin], |beliefs| beliefs.belief_of(state).clone());
        let flipped = |state: u32| self.reachable.flipped_atoms(state);
        (flipped(origin), members.into_iter().map(flipped).collect())
    }

    /// Writes the states, with the proof that no initial one is missing. Returns the name of each of the model's actions.
    pub fn certify(
        &self,
        task: &Task,
        writer: &mut Writer<'_>,
        budget: &Budget,
    ) -> Result<Vec<String>, Halt> {
        let ReachableStates { compiled, space } = self.reachable;
        let mut out = Declarations::new(task, writer, budget)?;
        let starts: Vec<Vec<AtomId>> =
            (0..space.initial as u32).map(|state| self.reachable.flipped_atoms(state)).collect();
        for atoms in &starts {
            out.line("start", &[], atoms);
        }

        let names = space.write(compiled, self.beliefs.iter().flat_map(|space| &space.beliefs), &mut out);
        certify(task, Claim::Starts(&starts), &mut out, budget).map(|()| names)
    }
}
