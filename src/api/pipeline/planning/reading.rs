//! What the atoms and the agent of a formula stand for in a planning task.

use std::borrow::Cow;

use khow_base::budget::{Budget, Stop};
use khow_base::names::Names;
use khow_base::source::quoted;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::model::Model as System;
use khow_logic::syntax::folded;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::AtomId;
use khow_pddl::{Task, derived};
use khow_planner::explicit::ModelStates;
use khow_symbolic_execution::{Query, Vocabulary};

use super::derived::{Definitions, Spellings};
use crate::api::input::model::Case;
use crate::api::input::problem::grounding_error;
use crate::api::pipeline::explicit::missing::Missing;
use crate::phrases::joined;
use crate::{Error, Evaluation, Formula, PlanningProblem};

/// The atoms that mark the initial states and the goal states, unless the domain has a predicate of that name.
const MARKS: [(&str, Vocabulary); 2] = [("init", Vocabulary::Init), ("goal", Vocabulary::Goal)];

/// Every atom that a formula may use, with its meaning.
pub(super) fn all_atoms<'a>(
    problem: &PlanningProblem,
    spellings: &'a Spellings,
) -> Vec<(&'a str, Vocabulary)> {
    let own = spellings
        .iter_enumerated()
        .filter_map(|(atom, name)| Some((name.as_deref()?, Vocabulary::Atom(atom))));
    own.chain(MARKS.into_iter().filter(|(name, _)| !problem.has_proposition(name))).collect()
}

/// The meaning of each of a formula's `atoms`. Those that the task lacks get a warning.
fn vocabulary(
    problem: &PlanningProblem,
    spellings: &Spellings,
    atoms: &Names,
    warnings: &mut Vec<String>,
    budget: &Budget,
) -> Result<Vec<Vocabulary>, Stop> {
    let available = all_atoms(problem, spellings);
    let mut stateless = System::default();
    for (name, _) in &available {
        stateless.atoms.add_apart(name);
    }
    let mut missing = Missing::of(&stateless, atoms, Case::Lower, budget)?;

    warnings.append(&mut missing.warnings);
    for (name, _) in MARKS {
        if problem.has_proposition(name) && atoms.find(name).is_some() {
            warnings.push(format!(
                "`{name}` is read as the domain's predicate, and not as the problem's `:{name}`"
            ));
        }
    }

    let meaning = |name: &str| {
        let position = stateless.atoms.find(name).or(missing.alias(name));
        position.map_or(Vocabulary::Never, |position| available[position as usize].1)
    };
    Ok(atoms.iter().map(meaning).collect())
}

/// The name that the formula's `K` and unary `Kh` give to the problem's agent.
fn the_agent<'a>(
    problem: &PlanningProblem,
    evaluation: &Evaluation<'_>,
    arena: &'a Arena,
    warnings: &mut Vec<String>,
) -> Result<Option<&'a str>, Error> {
    let mut named = arena.agents().iter().enumerate().filter(|(_, agent)| !agent.is_unnamed());
    let Some(first) = named.next().map(|(_, agent)| agent).or(arena.agents().first()) else {
        return Ok(None);
    };
    let plans =
        || arena.ids().filter_map(|id| if let Op::Knows(kind) = arena.op(id) { Some(kind) } else { None });
    if let Some(agent) = plans().find_map(|kind| kind.agent()) {
        let name = quoted(&arena.agents()[agent as usize].name);
        let message = format!("a planning problem has no agents with classes of plans, so it has no {name}");
        return Err(evaluation.formula.agent_error(agent as _, message));
    }
    if let Some((index, second)) = named.next() {
        let [first, second] = [first, second].map(|agent| quoted(&agent.name));
        let message = format!("a planning problem has one agent, who cannot be both {first} and {second}");
        return Err(evaluation.formula.agent_error(index, message));
    }
    if problem.kind() == SolutionKind::StrongCyclic {
        return Err(Error::Refused(
            "a strategy must surely end, so `Kh_agent` has no fair reading".to_owned(),
        ));
    }
    if problem.kind() == SolutionKind::Contingent && plans().next().is_some() {
        warnings.push(
            "beside `K` or a unary `Kh`, a plan too has only the actions that the agent knows to be possible"
                .to_owned(),
        );
    }
    Ok(Some(first.label()))
}

/// A formula, as it bears on a task.
pub(super) struct Reading<'a> {
    pub arena: &'a Arena,
    pub roots: Vec<Id>,
    /// The agent's name and what she observes, if the formula has `K` or a unary `Kh`.
    pub agent: Option<(&'a str, SolutionKind)>,
    /// The task, with a definition for each derived atom of the formula.
    pub task: Cow<'a, Task>,
    pub spellings: Spellings,
    /// The meaning of each atom of the formula.
    pub vocabulary: Vec<Vocabulary>,
}

impl<'a> Reading<'a> {
    /// `arena` and `roots` are those of the evaluation's formula.
    pub fn new(
        problem: &PlanningProblem,
        task: &'a Task,
        evaluation: &Evaluation<'_>,
        arena: &'a Arena,
        roots: Vec<Id>,
        warnings: &mut Vec<String>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let agent = the_agent(problem, evaluation, arena, warnings)?.map(|name| (name, problem.kind()));
        let mut task = Cow::Borrowed(task);
        if problem.has_rules() {
            let plain = |name: &str| folded(&name.to_lowercase()).into_owned();
            derived::add_named_atoms(task.to_mut(), arena.atoms().iter(), plain, budget)?;
        }
        let spellings = task.atom_spellings(budget)?;
        let vocabulary = vocabulary(problem, &spellings, arena.atoms(), warnings, budget)?;
        if problem.has_rules() {
            let atoms = vocabulary.iter().filter_map(|&meaning| match meaning {
                Vocabulary::Atom(atom) => Some(atom),
                _ => None,
            });
            derived::define(task.to_mut(), atoms, budget).map_err(grounding_error)?;
        }
        Ok(Self { arena, roots, agent, task, spellings, vocabulary })
    }

    pub fn definitions(&self) -> Definitions<'_> {
        Definitions::new(&self.task, &self.spellings, &self.atoms())
    }

    /// The formula without its derived atoms, or `None` if it has none.
    pub fn unfolded(&self, budget: &Budget) -> Result<Option<Formula>, Stop> {
        let definitions = self.definitions();
        (!definitions.is_empty()).then(|| definitions.unfolded(self.arena, &self.roots, budget)).transpose()
    }

    /// The formula's atoms, spelt as it spells them, each with its meaning.
    pub fn atoms(&self) -> Vec<(&'a str, Vocabulary)> {
        self.arena.atoms().iter().zip(self.vocabulary.iter().copied()).collect()
    }

    /// The names of those of `atoms` that have one.
    pub fn spell(&self, atoms: impl Iterator<Item = AtomId>) -> Vec<String> {
        atoms.filter_map(|atom| self.spellings[atom].clone()).collect()
    }

    /// `K` and the unary `Kh` bring in the agent's beliefs, and so change the states that the rest of the formula is
    /// about. These warnings say where that may change its truth.
    pub fn belief_warnings(&self, states: &ModelStates<'_>) -> Vec<String> {
        let has = |is_wanted: fn(Op) -> bool| self.arena.ids().any(|id| is_wanted(self.arena.op(id)));
        let mut warnings = Vec::new();
        if has(|op| matches!(op, Op::Everywhere | Op::Somewhere | Op::Knows(_))) {
            if let Some(atoms) = states.outside_beliefs() {
                let atoms = self.spell(atoms);
                warnings.push(format!(
                    "beside `K` or a unary `Kh`, the states are only those that the agent can reach by actions that she \
                     knows to be possible; so `A`, `E` and plans do not see the state {{{}}}, as they would by themselves",
                    joined(atoms.into_iter())
                ));
            }
            let has_init = self.vocabulary.iter().any(|meaning| matches!(meaning, Vocabulary::Init));
            if has_init && states.has_initial_state_in_later_belief() {
                warnings.push(
                    "beside `K` or a unary `Kh`, `init` holds only within the agent's first belief, and not where she \
                     is in an initial state with another belief"
                        .to_owned(),
                );
            }
        }
        warnings
    }

    /// The formula as planning problems, if it comes down to such and `evaluation` asks nothing that needs the states.
    pub fn query(&self, evaluation: &Evaluation<'_>, kind: SolutionKind) -> Option<Query<'_>> {
        let needs_states = evaluation.at.is_some() || evaluation.plan.is_some();
        Query::new(self.arena, &self.roots, self.vocabulary.clone(), kind, &self.task)
            .filter(|_| !needs_states)
    }
}
