//! A task as an explicit model.

use khow_base::TiSlice;
use khow_base::budget::{Budget, Halt, Stop};
use khow_base::lit::Lit;
use khow_logic::certificate::Writer;
use khow_logic::model::{Model, Observer};
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::{AtomId, applied};
use khow_plan_validator::{Claim, Declarations, certify};
use khow_symbolic_execution::MOST_CERTIFIED_OUTCOMES;

use crate::analysis::Scope;
use crate::certificate::write_listing;
use crate::knowledge::Knowledge;
use crate::listing::{Limits, Listing};
use crate::starts::Starts;
use crate::system::System;
use crate::world::{Luck, Start};

pub const MOST_STATES: usize = 100_000;
pub const MOST_TRANSITIONS: usize = 1_000_000;

/// What the states of a model tell.
#[derive(Clone, Copy)]
pub struct Atoms<'a> {
    /// By the task's atom: its name, if it is wanted.
    pub names: &'a TiSlice<AtomId, Option<String>>,
    /// Whether to add the atoms `init` and `goal`.
    pub marks: [bool; 2],
    /// The name and the sight of the agent, if the model is to say what she knows.
    pub agent: Option<(&'a str, SolutionKind)>,
}

/// What the states of a model are in their task.
pub struct States {
    system: System,
    listing: Listing,
    knowledge: Option<Knowledge>,
    /// By state of the model: that of the listing.
    origins: Vec<u32>,
}

impl States {
    /// The task's atoms that are true in `state`, but for those that never change.
    pub fn atoms(&self, state: u32) -> impl Iterator<Item = AtomId> {
        self.listed_atoms(self.origins[state as usize] as usize)
    }

    fn listed_atoms(&self, listed: usize) -> impl Iterator<Item = AtomId> {
        self.listing.nodes(&self.system, listed).into_iter().map(|node| self.system.atoms[node])
    }

    /// The atoms of a reachable state that the model lacks, as it is in none of the agent's beliefs.
    pub fn outside_beliefs(&self) -> Option<impl Iterator<Item = AtomId>> {
        let mut is_in_model = vec![false; self.listing.count()];
        self.origins.iter().for_each(|&listed| is_in_model[listed as usize] = true);
        is_in_model.iter().position(|is_in| !is_in).map(|listed| self.listed_atoms(listed))
    }

    pub fn has_initial_state_in_later_belief(&self) -> bool {
        self.origins[self.listing.initial..].iter().any(|&listed| (listed as usize) < self.listing.initial)
    }

    /// The atoms in which a state of the listing differs from what `:init` states.
    fn flips(&self, listed: u32) -> Vec<AtomId> {
        self.listing.states[listed as usize].iter().map(|&node| self.system.atoms[node]).collect()
    }

    /// Those of `state`, and of each state that the agent thinks possible there.
    pub fn identity(&self, state: u32) -> (Vec<AtomId>, Vec<Vec<AtomId>>) {
        let listed = self.origins[state as usize];
        let belief =
            self.knowledge.as_ref().map_or(vec![listed], |knowledge| knowledge.belief_of(state).clone());
        (self.flips(listed), belief.into_iter().map(|other| self.flips(other)).collect())
    }

    /// Writes the states, with the proof that no initial one is missing. Returns the name of each of the model's actions.
    pub fn certify(
        &self,
        task: &Task,
        writer: &mut Writer<'_>,
        budget: &Budget,
    ) -> Result<Vec<String>, Halt> {
        let mut out = Declarations::new(task, writer, budget)?;
        let starts: Vec<Vec<AtomId>> =
            (0..self.listing.initial as u32).map(|state| self.flips(state)).collect();
        for atoms in &starts {
            out.line("start", &[], atoms);
        }
        let beliefs = self.knowledge.iter().flat_map(|knowledge| &knowledge.beliefs);
        let names = write_listing(&self.system, &self.listing, beliefs, &mut out);
        certify(task, Claim::Starts(&starts), &mut out, budget).map(|()| names)
    }
}

/// The states that can be reached from the initial ones, of which there must be one; `None` if they or their transitions are too many.
pub fn reachable(task: &Task, atoms: Atoms<'_>, budget: &Budget) -> Result<Option<(Model, States)>, Stop> {
    let (mut starts, rng) = (Starts::new(task), &mut fastrand::Rng::with_seed(0));
    for most in [16, 1024, MOST_STATES + 1] {
        starts.explore(most, rng, budget)?;
        if starts.lower_bound() > MOST_STATES {
            return Ok(None);
        }
    }
    let system = System::new(task, Scope::Everything, budget)?;
    let initial = (0..starts.lower_bound())
        .map(|number| Start { atoms: starts.numbered(number), luck: Luck::Always(0) }.world(&system).flips);
    let limits = Limits {
        states: MOST_STATES,
        transitions: MOST_TRANSITIONS,
        outcomes: MOST_TRANSITIONS.min(MOST_CERTIFIED_OUTCOMES),
    };
    let Some(listing) = Listing::new(&system, initial, limits, budget)? else { return Ok(None) };

    let knowledge = match atoms.agent {
        Some((_, SolutionKind::Contingent)) => match Knowledge::new(&system, &listing, limits, budget)? {
            None => return Ok(None),
            knowledge => knowledge,
        },
        _ => None,
    };
    let origins = knowledge.as_ref().map_or_else(|| (0..listing.count() as u32).collect(), Knowledge::states);

    let name = |atom: AtomId| atoms.names[atom].as_ref();
    let names: Vec<Option<&String>> =
        [None].into_iter().chain(system.atoms[1..].iter().map(|&atom| name(atom))).collect();
    let constant: Vec<&String> = task
        .atoms()
        .zip(&system.lits)
        .filter(|&(_, &lit)| lit == Lit::TRUE)
        .filter_map(|(atom, _)| name(atom))
        .collect();
    let mut known = vec![None; names.len()];
    let own = |model: &mut Model, number: usize| {
        let state = origins[number] as usize;
        let marks = [("init", number < listing.initial), ("goal", listing.is_goal[state])]
            .into_iter()
            .zip(atoms.marks);
        let mut own: Vec<u32> = marks
            .filter(|&((_, holds), is_wanted)| holds && is_wanted)
            .map(|((name, _), _)| model.atoms.intern(name))
            .collect();
        for node in listing.nodes(&system, state) {
            own.extend(
                names[node].as_ref().map(|name| *known[node].get_or_insert_with(|| model.atoms.intern(name))),
            );
        }
        own.extend(constant.iter().map(|name| model.atoms.intern(name)));
        own
    };
    let actions = system.operators.iter().map(|operator| applied(&task.action_name(operator.action)));
    let model = if let Some((knowledge, (agent, _))) = knowledge.as_ref().zip(atoms.agent) {
        let mut model = listing.empty_model(actions);
        knowledge.fill(&mut model, agent, own, budget)?;
        model
    } else {
        let mut model = listing.model(actions, own, budget)?;
        if let Some((agent, _)) = atoms.agent {
            model.add_observer(agent, Observer::default());
        }
        model
    };
    Ok(Some((model, States { system, listing, knowledge, origins })))
}
