//! Policies, for all three kinds of sight. They differ only in what a step leads to, and in whether it may lead back.
//!
//! The `builder` asks for one `run` at a time among the `situations`, led by the `guide`, and turns them into `nodes`.
//! Only the validator accepts the result. Where there is none, `loss` writes why.

mod assembly;
mod builder;
mod diagrams;
mod guide;
mod loss;
mod nodes;
mod run;
pub mod situations;
mod steps;

use assembly::Assembly;
use biodivine_lib_bdd::op_function;
use builder::Builder;
use diagrams::Diagrams;
use guide::Guide;
use khow_base::budget::{Budget, Halt, Stop};
use khow_base::lit::Lit;
use khow_base::work::Work;
use khow_logic::certificate::Writer;
use khow_pddl::Task;
use khow_pddl::policy::{Branch, Policy, SolutionKind};
use khow_pddl::task::{AtomId, Constraint};
use khow_plan_validator::{Claim, Declarations, Validator, certify};
use khow_symbolic_execution::unseen_test;
use situations::{Situation, SituationId, Situations};

use crate::analysis::Scope;
use crate::certificate::{Trap, try_writing};
use crate::relaxed::Rules;
use crate::system::{NodeId, System};
use crate::tuning::{Stats, Tuning};

/// How often two ways of searching take turns, each time with four times the allowance.
const TURNS: usize = 8;
/// An action with no more choices than this has few enough outcomes to list.
const FEW_CHOICES: usize = 4;

struct Search<'a, 'v, 'w> {
    task: &'a Task,
    validator: Validator<'v>,
    tuning: Tuning,
    stats: &'a mut Stats,
    /// Until the certificate has been written.
    writer: Option<&'a mut Writer<'w>>,
    /// The most initial states that its trap may have.
    most_starts: usize,
    budget: &'a Budget,
}

/// `None` if there is no policy. `validator` must be for `task`. `writer` gets the evidence for either answer.
pub fn find_policy(
    task: &Task,
    validator: Validator<'_>,
    kind: SolutionKind,
    tuning: Tuning,
    stats: &mut Stats,
    writer: Option<&mut Writer<'_>>,
    budget: &Budget,
) -> Result<Option<Policy>, Halt> {
    let mut search =
        Search { task, validator, tuning, stats, writer, most_starts: tuning.trapped_starts, budget };
    let found = match kind {
        // What cannot be done with full sight cannot be done with sensors, and states are far fewer than beliefs.
        SolutionKind::Contingent => match search.attempt(task, SolutionKind::Strong, tuning.turn) {
            Ok(None) => None,
            Ok(Some(_)) | Err(Halt::Stopped(_)) => search.attempt(task, kind, Work::ENDLESS)?,
            Err(bug) => return Err(bug),
        },
        SolutionKind::Strong | SolutionKind::StrongCyclic if has_many_cases(task) => search.by_turns(kind)?,
        _ => search.attempt(task, kind, Work::ENDLESS)?,
    };
    let Some(policy) = found else { return search.make_up_for_trap(kind).map(|()| None) };

    search.stats.validations = 1;
    if unseen_test(task, &policy, kind).is_some() || search.validator.policy_fault(&policy, kind)?.is_some() {
        return Err(Halt::Bug("the validator rejects the planner's policy"));
    }
    try_writing(search.writer, |writer| {
        certify(task, Claim::Policy(&policy, kind), &mut Declarations::new(task, writer, budget)?, budget)
    })?;
    Ok(Some(policy))
}

/// Whether the initial states, or an action's outcomes, may be too many to take one by one.
fn has_many_cases(task: &Task) -> bool {
    task.initial.contains(&None) || task.actions.iter().any(|action| action.choices.len() > FEW_CHOICES)
}

impl Search<'_, '_, '_> {
    /// An agent who sees every atom need not look at all of them at once, and that can keep her policy small. So the two
    /// ways take growing turns, until one settles it or the plain one goes on alone.
    fn by_turns(&mut self, kind: SolutionKind) -> Result<Option<Policy>, Halt> {
        let task = self.task;
        let mut looking = task.clone();
        task.atoms().for_each(|atom| looking.add_sensing_action(atom));
        for turn in 0..TURNS {
            let allowance = (1 << (2 * turn)) * self.tuning.turn;
            match self.attempt(task, kind, allowance) {
                Err(Halt::Stopped(Stop::TooLarge)) => {}
                settled => return settled,
            }
            // A trap for these actions says nothing to a checker that knows only the task's.
            let writer = self.writer.take();
            let found = self.attempt(&looking, SolutionKind::Contingent, allowance);
            self.writer = writer;
            match found {
                Ok(Some(mut policy)) => {
                    for node in &mut policy.0 {
                        node.action.take_if(|action| action.index() >= task.actions.len());
                    }
                    return Ok(Some(policy));
                }
                Ok(None) if kind == SolutionKind::Strong => return Ok(None),
                // She may still have a policy with cycles.
                Ok(None) => break,
                Err(Halt::Stopped(Stop::TooLarge)) => {}
                Err(halt) => return Err(halt),
            }
        }
        self.attempt(task, kind, Work::ENDLESS)
    }

    /// It gives up with [`Stop::TooLarge`] past an `allowance` of work. If there is no policy, it writes the trap,
    /// unless that would have too many initial states.
    fn attempt(&mut self, task: &Task, kind: SolutionKind, allowance: Work) -> Result<Option<Policy>, Halt> {
        let is_sensing = kind == SolutionKind::Contingent;
        let system = System::new(task, if is_sensing { Scope::Sensing } else { Scope::Goal }, self.budget)?;
        let rules = Rules::new(&system);
        let diagrams = Diagrams::new(task, &system, is_sensing, self.budget)?;
        let situations = Situations::new(&system, diagrams, self.budget);
        let mut builder = Builder::new(situations, Guide::new(&system, &rules), kind, self.tuning, allowance);
        let roots = roots(task, &mut builder, is_sensing);
        *self.stats = Stats { search: builder.counts, work: builder.work(), ..Stats::default() };
        let roots = match roots? {
            Ok(roots) => roots,
            Err(lost) => return self.write_trap(&mut builder, lost).map(|()| None),
        };

        let assembly = Assembly { task, system: &system, nodes: &builder.nodes.list, kind };
        let needs_test = |lit: Lit| is_uncertain(task, &system, NodeId::of(lit));
        let entries: Vec<Branch> = roots.into_iter().map(|root| assembly.branch(root, needs_test)).collect();
        Ok(Some(assembly.policy(entries)))
    }

    fn write_trap(&mut self, builder: &mut Builder<'_>, root: SituationId) -> Result<(), Halt> {
        let (task, system) = (self.task, builder.situations.system);
        let states = self.writer.as_ref().map(|_| builder.situations.states(root, self.most_starts));
        let Some(states) = states.and_then(Result::transpose) else { return Ok(()) };
        try_writing(self.writer.take(), |writer| {
            let mut out = Declarations::new(task, writer, self.budget)?;
            let uncertain = uncertain_nodes(task, system);
            for flips in states? {
                let values =
                    uncertain.iter().map(|node| (system.atoms[*node], flips.binary_search(node).is_ok()));
                out.line("start", &[], &self.validator.initial_state(&values.collect::<Vec<_>>())?);
            }
            builder.write_trap(root, &mut Trap::new(task, system, &mut out))
        })
    }

    /// Searches again, if the search that found no policy could not write its trap.
    fn make_up_for_trap(&mut self, kind: SolutionKind) -> Result<(), Halt> {
        if self.writer.is_none() {
            return Ok(());
        }
        let stats = *self.stats;
        self.most_starts = usize::MAX;
        let searched = match kind {
            SolutionKind::Contingent => self.refute_a_sample(),
            _ => self.attempt(self.task, kind, Work::ENDLESS).map(drop),
        };
        *self.stats = stats;
        try_writing(self.writer.take(), |_| {
            searched.and(Err(Halt::Bug("a second search has found a policy")))
        })
    }

    /// Gathers initial states until they have no policy. Each is one in which the last policy fails.
    fn refute_a_sample(&mut self) -> Result<(), Halt> {
        let mut few = self.task.clone();
        let uncertain: Vec<AtomId> = few.uncertain_atoms().collect();
        let mut sample = Vec::new();
        let mut state = self.validator.initial_state(&[])?;
        loop {
            let values = uncertain
                .iter()
                .map(|&atom| few.conditions.atom(atom).negated_if(state.binary_search(&atom).is_err()));
            let values = values.collect();
            sample.push(few.conditions.and(values));
            few.constraints = vec![Constraint::Holds(few.conditions.or(sample.iter().copied()))];
            let Some(policy) = self.attempt(&few, SolutionKind::Contingent, Work::ENDLESS)? else {
                return Ok(());
            };
            let Some(fault) = self.validator.policy_fault(&policy, SolutionKind::Contingent)? else {
                return Ok(());
            };
            state = fault.initial;
        }
    }
}

fn is_uncertain(task: &Task, system: &System, atom: NodeId) -> bool {
    task.initial[system.atoms[atom]].is_none()
}

fn uncertain_nodes(task: &Task, system: &System) -> Vec<NodeId> {
    NodeId::first(system.atoms.len()).skip(1).filter(|&atom| is_uncertain(task, system, atom)).collect()
}

/// Nodes that together serve all initial states: one, unless the agent sees which state she is in. Or else a first
/// situation that is lost.
fn roots(
    task: &Task,
    builder: &mut Builder<'_>,
    is_sensing: bool,
) -> Result<Result<Vec<u32>, SituationId>, Stop> {
    let system = builder.situations.system;
    let uncertain = uncertain_nodes(task, system);
    let mut unserved = builder.situations.diagrams.initial_states(task)?;
    let mut start = Situation::of_facts(system);
    if is_sensing {
        uncertain.iter().for_each(|&atom| start.forget(atom));
        let start = builder.situations.narrowed(start, &unserved)?;
        let start = builder.situations.intern(start);
        return Ok(builder.serve(start)?.map(|root| vec![root]).ok_or(start));
    }

    let mut roots = Vec::new();
    while let Some(values) = unserved.first_valuation() {
        for &atom in &uncertain {
            start.set(atom.lit().negated_if(!values[builder.situations.diagrams.variable(atom)]));
        }
        let state = builder.situations.intern(start.clone());
        let Some(root) = builder.serve(state)? else { return Ok(Err(state)) };
        roots.push(root);

        let diagrams = &builder.situations.diagrams;
        let tested = builder.nodes.list[root as usize]
            .known
            .iter()
            .filter(|&&lit| is_uncertain(task, system, NodeId::of(lit)));
        let tests =
            tested.map(|&lit| diagrams.literal(diagrams.variable(NodeId::of(lit)), !lit.is_negative()));
        unserved = diagrams.apply(&unserved, op_function::and_not, &diagrams.all(tests.collect())?)?;
    }
    Ok(Ok(roots))
}
