//! Model checking in the states that a planning problem can reach: listed if they are few, and otherwise by the planner.

use khow_logic::budget::{Budget, Stop};
use khow_logic::formula::{Arena, Id};
use khow_logic::model::Model as System;
use khow_logic::names::Names;
use khow_logic::source::quoted;
use khow_pddl::Task;
use khow_pddl::task::applied;
use khow_planner::{Atoms, MOST_STATES, MOST_TRANSITIONS, Query, Vocabulary};

use crate::check::verdict;
use crate::missing::{Case, Missing};
use crate::outcome::Speller;
use crate::settings::Settings;
use crate::{Error, Failure, Formula, Model, Outcome, Plan, PlanningProblem};

/// The memory that a search in listed states gets, if the planner can take over from it.
const BEFORE_PLANNER: usize = 8 << 20;

/// Whether `init` and `goal` stand for those states.
fn marks(problem: &PlanningProblem) -> [bool; 2] {
    ["init", "goal"].map(|name| !problem.has_proposition(name))
}

fn ground(problem: &PlanningProblem, budget: &Budget) -> Result<Task, Error> {
    let task = problem.ground(budget)?;
    problem.validator(&task, budget)?;
    Ok(task)
}

pub(crate) fn reachable_model(problem: &PlanningProblem, budget: &Budget) -> Result<Model, Error> {
    let atoms = Atoms { only: None, marks: marks(problem) };
    let system = khow_planner::reachable(&ground(problem, budget)?, atoms, budget)?;
    Ok(Model::of_problem(system.ok_or(Stop::TooLarge)?))
}

/// The task's atoms by their numbers, as formulas spell them, and then the marks.
fn atom_names(task: &Task, marks: [bool; 2], budget: &Budget) -> Result<Names, Stop> {
    let mut names = Names::default();
    for atom in 0..task.initial.len() as u32 {
        budget.spend(16)?;
        names.intern(&applied(&task.atom_name(atom)));
    }
    for (mark, _) in ["init", "goal"].into_iter().zip(marks).filter(|&(_, is_wanted)| is_wanted) {
        names.intern(mark);
    }
    Ok(names)
}

pub(crate) fn check(
    settings: &Settings,
    problem: &PlanningProblem,
    formula: &Formula,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let (task, marks, (arena, statements)) = (ground(problem, budget)?, marks(problem), formula.statements());
    if let Some(agent) = arena.agents().first() {
        let message = format!("a planning problem has no agents, so it has no {}", quoted(&agent.name));
        return Err(formula.agent_error(0, message));
    }
    let mut stateless = System::default();
    stateless.atoms = atom_names(&task, marks, budget)?;
    let Missing { aliases, mut warnings } = Missing::of(&stateless, arena.atoms(), Case::Lower, budget)?;
    for (name, is_mark) in ["init", "goal"].into_iter().zip(marks) {
        if !is_mark && arena.atoms().find(name).is_some() {
            warnings.push(format!(
                "`{name}` is read as the domain's predicate, and not as the problem's `:{name}`"
            ));
        }
    }
    let (mut only, mut vocabulary) = (Names::default(), Vec::new());
    for name in arena.atoms().iter() {
        let alias = aliases.binary_search_by_key(&name, |(alias, _)| alias).ok().map(|at| aliases[at].1);
        let atom = stateless.atoms.find(name).or(alias);
        vocabulary.push(match atom.map(|atom| (atom, only.intern(stateless.atoms.get(atom)))) {
            None => Vocabulary::Never,
            Some((atom, _)) if (atom as usize) < task.initial.len() => Vocabulary::Atom(atom),
            Some((_, mark)) if only.get(mark) == "init" => Vocabulary::Init,
            Some(_) => Vocabulary::Goal,
        });
    }
    let roots: Vec<Id> = statements.iter().map(|statement| statement.formula).collect();
    let query = Query::new(&arena, &roots, vocabulary);
    if let Some(system) = khow_planner::reachable(&task, Atoms { only: Some(&only), marks }, budget)? {
        let memory_limit =
            settings.memory_limit.min(if query.is_some() { BEFORE_PLANNER } else { usize::MAX });
        let limited = Settings { memory_limit, ..settings.clone() };
        match crate::check::check(&limited, &Model::of_problem(system), formula, None, budget) {
            Err(Error::Stopped(Stop::Memory)) if query.is_some() => {}
            checked => return checked.map(|outcome| Outcome { warnings, ..outcome }),
        }
    }
    let Some(query) = query else {
        warnings.push(format!(
            "past {MOST_STATES} states or {MOST_TRANSITIONS} transitions, khow decides only Kh and Khm with the precondition `init` or `init & …`, and their Boolean combinations"
        ));
        return Ok(Outcome { warnings, ..Stop::TooLarge.into() });
    };
    Ok(Outcome { warnings, ..planned(settings, &task, &arena, &query, budget)? })
}

fn planned(
    settings: &Settings,
    task: &Task,
    arena: &Arena,
    query: &Query<'_>,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let decided = query.decide(task, settings.aim(), budget).map_err(Error::halted)?;
    let (mut outcome, mut speller) = (Outcome::new(verdict(decided.holds)), Speller::new(arena));
    for (modality, plan) in decided.modalities.into_iter().filter(|_| settings.wants_evidence) {
        let formula = speller.spell(modality);
        match plan {
            Some(plan) => {
                let actions = plan.into_iter().map(|action| applied(&task.action_name(action))).collect();
                outcome.plans.push(Plan { formula, actions, class: None });
            }
            None => {
                let is_constrained = arena.modality(modality).is_some_and(|parts| parts.mid.is_some());
                outcome.failures.push(Failure { formula, reason: None, is_constrained });
            }
        }
    }
    Ok(outcome)
}
