//! Chooses the searches for a policy. Some problems are settled much faster under another observability than their own,
//! so this is a small sequential portfolio.

use khow_base::budget::{Budget, Halt, Interrupt, Stop};
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::{AtomId, Constraint};
use khow_plan_validator::Validator;
use khow_symbolic_execution::unseen_test;

use super::answer::Answer;
use super::attempt::{Attempts, TrapLimits};
use crate::stats::Stats;
use crate::tuning::Tuning;

/// How often the two searches under full observability alternate, each time with four times the allowance.
const ROUNDS: usize = 8;
/// An action with no more choices than this has few enough outcomes to list.
const FEW_CHOICES: usize = 4;

/// `validator` must be for `task`. If a certificate is wanted, `certificate_limit` is its most bytes, and a negative answer
/// then comes with its evidence.
pub fn find_policy(
    task: &Task,
    validator: Validator<'_>,
    kind: SolutionKind,
    tuning: Tuning,
    certificate_limit: Option<usize>,
    stats: &mut Stats,
    budget: &Budget,
) -> Result<Answer, Halt> {
    let trap_limits = certificate_limit.map(|bytes| TrapLimits { starts: tuning.trapped_starts, bytes });
    // A contingent problem is searched under full observability only for the sake of a small trap.
    let generalises = kind != SolutionKind::Contingent;
    let mut attempts =
        Attempts { validator, tuning, trap_limits, generalises, stats: Stats::default(), budget };
    let answer = match kind {
        SolutionKind::Contingent => contingent(task, &mut attempts),
        _ if has_many_cases(task) => alternating(task, kind, &mut attempts),
        _ => attempts.settle(task, kind),
    };
    *stats = attempts.stats;

    match (answer?, certificate_limit) {
        (Answer::Policy(policy), _) => {
            stats.validations += 1;
            if unseen_test(task, &policy, kind).is_some()
                || attempts.validator.policy_fault(&policy, kind)?.is_some()
            {
                return Err(Halt::Bug("the validator rejects the planner's policy"));
            }
            Ok(Answer::Policy(policy))
        }
        (Answer::NoPolicy(None), Some(bytes)) => {
            attempts.trap_limits = Some(TrapLimits { starts: usize::MAX, bytes });
            attempts.generalises = false;
            Ok(with_evidence(task, kind, &mut attempts))
        }
        (answer, _) => Ok(answer),
    }
}

/// A problem without a strong policy has no contingent one, and its states are far fewer than its belief states. So a
/// short search under full observability goes first.
fn contingent(task: &Task, attempts: &mut Attempts<'_>) -> Result<Answer, Halt> {
    match attempts.run(task, SolutionKind::Strong, attempts.tuning.turn) {
        Ok(answer @ Answer::NoPolicy(_)) => Ok(answer),
        Ok(Answer::Policy(_)) | Err(_) => attempts.settle(task, SolutionKind::Contingent),
    }
}

/// Whether the initial states, or an action's outcomes, may be too many to take one by one.
fn has_many_cases(task: &Task) -> bool {
    task.initial.contains(&None) || task.actions.iter().any(|action| action.choices.len() > FEW_CHOICES)
}

/// An agent who observes every atom need not look at all of them at once, and that can keep her policy small. So the
/// search over states alternates with a contingent one, in which she has a sensing action for each atom.
fn alternating(task: &Task, kind: SolutionKind, attempts: &mut Attempts<'_>) -> Result<Answer, Halt> {
    let mut with_sensors = task.clone();
    task.atoms().for_each(|atom| with_sensors.add_sensing_action(atom));

    for round in 0..ROUNDS {
        let allowance = (1 << (2 * round)) * attempts.tuning.turn;
        if let Some(answer) = if_settled(attempts.run(task, kind, allowance))? {
            return Ok(answer);
        }

        // The certificate checker does not know the added actions, so a trap for them would be of no use.
        let trap_limits = attempts.trap_limits.take();
        let sensed = attempts.run(&with_sensors, SolutionKind::Contingent, allowance);
        attempts.trap_limits = trap_limits;
        match if_settled(sensed)? {
            Some(Answer::Policy(mut policy)) => {
                for node in &mut policy.0 {
                    node.action.take_if(|action| action.index() >= task.actions.len());
                }
                return Ok(Answer::Policy(policy));
            }
            Some(answer) if kind == SolutionKind::Strong => return Ok(answer),
            // There may still be a policy with cycles.
            Some(Answer::NoPolicy(_)) => break,
            None => {}
        }
    }
    attempts.settle(task, kind)
}

/// `None` if the attempt spent its allowance, or met more outcomes or variables than its representation holds. Another
/// search may still succeed.
fn if_settled(attempt: Result<Answer, Interrupt>) -> Result<Option<Answer>, Stop> {
    match attempt {
        Ok(answer) => Ok(Some(answer)),
        Err(Interrupt::AllowanceSpent | Interrupt::Stopped(Stop::TooLarge)) => Ok(None),
        Err(Interrupt::Stopped(stop)) => Err(stop),
    }
}

/// Searches again, for a problem that is known to have no policy, if the search that showed this could give no trap.
/// The statistics leave this out, so that they are the same with and without a certificate.
fn with_evidence(task: &Task, kind: SolutionKind, attempts: &mut Attempts<'_>) -> Answer {
    let searched = match kind {
        SolutionKind::Contingent => refute_a_sample(task, attempts),
        _ => attempts.settle(task, kind),
    };
    match searched {
        Ok(Answer::Policy(_)) => Answer::NoPolicy(Some(Err(Halt::Bug("a second search has found a policy")))),
        Ok(answer) => answer,
        Err(halt) => Answer::NoPolicy(Some(Err(halt))),
    }
}

/// Counterexample-guided refinement over initial states: it gathers them until they have no policy. Each new one is a
/// state in which the policy for the earlier ones fails.
fn refute_a_sample(task: &Task, attempts: &mut Attempts<'_>) -> Result<Answer, Halt> {
    let mut sampled = task.clone();
    let uncertain: Vec<AtomId> = task.uncertain_atoms().collect();
    let mut sample = Vec::new();
    let mut state = attempts.validator.initial_state(&[])?;
    loop {
        let value =
            |&atom: &AtomId| sampled.conditions.atom(atom).negated_if(state.binary_search(&atom).is_err());
        let values: Vec<Lit> = uncertain.iter().map(value).collect();
        sample.push(sampled.conditions.and(values));
        sampled.constraints = vec![Constraint::Holds(sampled.conditions.or(sample.iter().copied()))];

        let answer = attempts.settle(&sampled, SolutionKind::Contingent)?;
        let Answer::Policy(policy) = &answer else { return Ok(answer) };
        match attempts.validator.policy_fault(policy, SolutionKind::Contingent)? {
            Some(fault) => state = fault.initial,
            None => return Ok(answer),
        }
    }
}
