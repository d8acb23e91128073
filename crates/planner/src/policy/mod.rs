//! Policies, for all three kinds of sight. They differ only in what a step leads to, and in whether it may lead back.
//!
//! The `builder` asks for one `run` at a time among the `situations`, led by the `guide`, and turns them into `nodes`.
//! Only the validator accepts the result.

mod assembly;
mod builder;
mod diagrams;
mod guide;
mod nodes;
mod run;
mod situations;
mod steps;

use assembly::Assembly;
use biodivine_lib_bdd::op_function;
use builder::Builder;
use diagrams::Diagrams;
use guide::Guide;
use khow_base::budget::{Budget, Halt, Stop};
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::policy::{Branch, Policy, Sight};
use khow_validator::Validator;
use situations::{Situation, Situations};

use crate::analysis::Scope;
use crate::relaxed::Rules;
use crate::system::{NodeId, System};
use crate::tuning::{Stats, Tuning};

/// How often two ways of searching take turns, each time with four times the allowance.
const TURNS: usize = 8;
/// An action with no more choices than this has few enough outcomes to list.
const FEW_CHOICES: usize = 4;

/// `None` if there is no policy. `validator` must be for `task`.
pub fn find_policy(
    task: &Task,
    mut validator: Validator<'_>,
    sight: Sight,
    tuning: Tuning,
    stats: &mut Stats,
    budget: &Budget,
) -> Result<Option<Policy>, Halt> {
    let mut attempt =
        |task: &Task, sight: Sight, allowance: usize| search(task, sight, tuning, allowance, stats, budget);
    let found = match sight {
        // What cannot be done with full sight cannot be done with sensors, and states are far fewer than beliefs.
        Sight::Sensors if matches!(attempt(task, Sight::Observable, tuning.turn), Ok(None)) => None,
        Sight::Observable | Sight::Fair if has_many_cases(task) => {
            by_turns(task, sight, tuning, &mut attempt)?
        }
        _ => attempt(task, sight, usize::MAX)?,
    };
    let Some(policy) = found else { return Ok(None) };
    stats.validations = 1;
    if validator.unseen_test(&policy, sight).is_some() || validator.policy_fault(&policy, sight)?.is_some() {
        return Err(Halt::Bug("the validator rejects the planner's policy"));
    }
    Ok(Some(policy))
}

/// Whether the initial states, or an action's outcomes, may be too many to take one by one.
fn has_many_cases(task: &Task) -> bool {
    task.initial.contains(&None) || task.actions.iter().any(|action| action.choices.len() > FEW_CHOICES)
}

/// An agent who sees every atom need not look at all of them at once, and that can keep her policy small. So the two
/// ways take growing turns, until one settles it or the plain one goes on alone.
fn by_turns(
    task: &Task,
    sight: Sight,
    tuning: Tuning,
    attempt: &mut impl FnMut(&Task, Sight, usize) -> Result<Option<Policy>, Stop>,
) -> Result<Option<Policy>, Stop> {
    let mut looking = task.clone();
    task.atoms().for_each(|atom| looking.add_look(atom));
    for allowance in (0..TURNS).map(|turn| tuning.turn.saturating_mul(1 << (2 * turn))) {
        match attempt(task, sight, allowance) {
            Err(Stop::TooLarge) => {}
            settled => return settled,
        }
        match attempt(&looking, Sight::Sensors, allowance) {
            Ok(Some(mut policy)) => {
                for node in &mut policy.0 {
                    node.action.take_if(|action| action.index() >= task.actions.len());
                }
                return Ok(Some(policy));
            }
            Ok(None) if sight == Sight::Observable => return Ok(None),
            // She may still have a policy with cycles.
            Ok(None) => break,
            Err(Stop::TooLarge) => {}
            Err(stop) => return Err(stop),
        }
    }
    attempt(task, sight, usize::MAX)
}

/// It gives up with [`Stop::TooLarge`] past an `allowance` of work.
fn search(
    task: &Task,
    sight: Sight,
    tuning: Tuning,
    allowance: usize,
    stats: &mut Stats,
    budget: &Budget,
) -> Result<Option<Policy>, Stop> {
    let is_sensing = sight == Sight::Sensors;
    let system = System::new(task, if is_sensing { Scope::Sensing } else { Scope::Goal }, budget)?;
    let (rules, diagrams) = (Rules::new(&system), Diagrams::new(task, &system, is_sensing, budget)?);
    let situations = Situations::new(&system, diagrams, budget);
    let mut builder = Builder::new(situations, Guide::new(&system, &rules), sight, tuning, allowance);
    let roots = roots(task, &mut builder, is_sensing);
    *stats = Stats { search: builder.counts, work: builder.work(), ..Stats::default() };
    let Some(roots) = roots? else { return Ok(None) };

    let assembly = Assembly { task, system: &system, nodes: &builder.nodes.list, sight };
    let is_uncertain = |lit: Lit| task.initial[system.atoms[lit.var()]].is_none();
    let entries: Vec<Branch> = roots.into_iter().map(|root| assembly.branch(root, is_uncertain)).collect();
    Ok(Some(assembly.policy(entries)))
}

/// Nodes that together serve all initial states: one, unless the agent sees which state she is in.
fn roots(task: &Task, builder: &mut Builder<'_>, is_sensing: bool) -> Result<Option<Vec<u32>>, Stop> {
    let system = builder.situations.system;
    let is_uncertain = |&atom: &NodeId| task.initial[system.atoms[atom]].is_none();
    let uncertain: Vec<NodeId> = NodeId::first(system.atoms.len()).skip(1).filter(is_uncertain).collect();
    let mut unserved = builder.situations.diagrams.initial_states(task)?;
    let mut start = Situation::of_facts(system);
    if is_sensing {
        uncertain.iter().for_each(|&atom| start.forget(atom));
        let start = builder.situations.narrowed(start, &unserved)?;
        let start = builder.situations.intern(start);
        return Ok(builder.serve(start)?.map(|root| vec![root]));
    }

    let mut roots = Vec::new();
    while let Some(values) = unserved.first_valuation() {
        for &atom in &uncertain {
            start.set(atom.lit().negated_if(!values[builder.situations.diagrams.variable(atom)]));
        }
        let state = builder.situations.intern(start.clone());
        let Some(root) = builder.serve(state)? else { return Ok(None) };
        roots.push(root);

        let diagrams = &builder.situations.diagrams;
        let tested =
            builder.nodes.list[root as usize].known.iter().filter(|&&lit| is_uncertain(&NodeId::of(lit)));
        let tests =
            tested.map(|&lit| diagrams.literal(diagrams.variable(NodeId::of(lit)), !lit.is_negative()));
        unserved = diagrams.apply(&unserved, op_function::and_not, &diagrams.all(tests.collect())?)?;
    }
    Ok(Some(roots))
}
