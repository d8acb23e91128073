//! One search for a policy, from compiling the task to the policy or the trap.

use biodivine_lib_bdd::op_function;
use khow_base::budget::{Budget, Halt, Interrupt};
use khow_base::lit::Lit;
use khow_base::work::Work;
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::AtomId;
use khow_plan_validator::Validator;

use super::agenda::goal_agenda;
use super::answer::{Answer, Refutation};
use super::assembly::Assembly;
use super::bdds::Bdds;
use super::belief_states::{BeliefState, BeliefStateId, BeliefStates};
use super::builder::Builder;
use super::dead_ends::Generaliser;
use super::heuristic::PolicyHeuristic;
use super::regression::NodeId;
use super::search_space::SearchSpace;
use super::trap::Trap;
use crate::shared::analysis::Scope;
use crate::shared::compiled_task::{CompiledTask, VarId};
use crate::shared::relaxed_task::RelaxedTask;
use crate::stats::Stats;
use crate::tuning::Tuning;

#[derive(Clone, Copy)]
pub struct TrapLimits {
    /// A trap with more initial states than this is not collected.
    pub starts: usize,
    /// The most bytes of the certificate.
    pub bytes: usize,
}

/// What the searches for one problem share.
pub struct Attempts<'a> {
    pub validator: Validator<'a>,
    pub tuning: Tuning,
    /// `None` if no evidence is wanted for a negative answer.
    pub trap_limits: Option<TrapLimits>,
    /// Whether dead ends may be generalised. A search that has done so gives no trap, since a trap lists its states.
    pub generalises: bool,
    /// The sum over all attempts so far.
    pub stats: Stats,
    pub budget: &'a Budget,
}

enum Roots {
    /// Nodes that together solve all initial states: one, unless the agent observes which state she is in.
    Solved(Vec<NodeId>),
    /// An initial belief state that has no policy.
    Unsolvable(BeliefStateId),
}

/// The initial states of a trap, each as its true uncertain atoms, with the trap.
type Trapped = (Vec<Vec<AtomId>>, Trap);

impl Attempts<'_> {
    /// Searches until there is an answer.
    pub fn settle(&mut self, task: &Task, kind: SolutionKind) -> Result<Answer, Halt> {
        self.run(task, kind, Work::ENDLESS).map_err(|interrupt| match interrupt {
            Interrupt::Stopped(stop) => Halt::Stopped(stop),
            Interrupt::AllowanceSpent => Halt::Bug("an endless allowance has been spent"),
        })
    }

    /// Searches until there is an answer, or until `allowance` is spent.
    pub fn run(&mut self, task: &Task, kind: SolutionKind, allowance: Work) -> Result<Answer, Interrupt> {
        let is_sensing = kind == SolutionKind::Contingent;
        let compiled =
            CompiledTask::new(task, if is_sensing { Scope::Sensing } else { Scope::Goal }, self.budget)?;
        let relaxed = RelaxedTask::new(&compiled);
        let beliefs =
            BeliefStates::new(&compiled, Bdds::new(task, &compiled, is_sensing, self.budget)?, self.budget);
        let mut heuristic = PolicyHeuristic::new(&compiled, &relaxed);
        if self.generalises && !is_sensing {
            heuristic.generaliser =
                Some(Generaliser::new(&compiled, &relaxed, initial_literals(task, &compiled)));
        }
        let mut builder = Builder::new(SearchSpace::new(beliefs, heuristic, kind, self.tuning, allowance));
        if !is_sensing {
            builder.agenda = goal_agenda(&compiled, &mut builder.space.heuristic, self.budget)?;
        }

        let roots = if is_sensing {
            solve_initial_belief(task, &mut builder)
        } else {
            solve_initial_states(task, &mut builder)
        };
        self.stats.search += builder.space.counts;
        self.stats.forbidden_pairs += builder.space.heuristic.forbidden_pairs() as u64;
        self.stats.work += builder.space.work();

        match roots? {
            Roots::Solved(roots) => {
                let assembly = Assembly { task, compiled: &compiled, nodes: &builder.space.nodes.list, kind };
                let needs_test = |lit: Lit| is_uncertain(task, &compiled, VarId::of(lit));
                let entries = roots.into_iter().map(|root| assembly.branch(root, needs_test)).collect();
                Ok(Answer::Policy(assembly.policy(entries)))
            }
            Roots::Unsolvable(root) => {
                let trapped = self.trap(task, &mut builder.space, root).transpose();
                let refutation = |(starts, trap)| Box::new(Refutation { starts, trap, compiled });
                Ok(Answer::NoPolicy(trapped.map(|trapped| trapped.map(refutation))))
            }
        }
    }

    /// `None` if no trap is wanted, if it would have too many initial states, or if a dead end was generalised.
    fn trap(
        &mut self,
        task: &Task,
        space: &mut SearchSpace<'_>,
        root: BeliefStateId,
    ) -> Result<Option<Trapped>, Halt> {
        let Some(limits) = self.trap_limits.filter(|_| space.heuristic.forbidden_pairs() == 0) else {
            return Ok(None);
        };
        let Some(states) = space.beliefs.states(root, limits.starts)? else { return Ok(None) };

        // The search knows only the relevant atoms, so the validator completes each state.
        let compiled = space.beliefs.compiled;
        let uncertain = uncertain_variables(task, compiled);
        let mut starts = Vec::new();
        for flips in states {
            let value = |variable: &VarId| (compiled.atoms[*variable], flips.binary_search(variable).is_ok());
            starts.push(self.validator.initial_state(&Vec::from_iter(uncertain.iter().map(value)))?);
        }
        Ok(Some((starts, Trap::collect(space, root, limits.bytes)?)))
    }
}

fn is_uncertain(task: &Task, compiled: &CompiledTask, atom: VarId) -> bool {
    task.initial[compiled.atoms[atom]].is_none()
}

fn uncertain_variables(task: &Task, compiled: &CompiledTask) -> Vec<VarId> {
    compiled.atoms.keys().skip(1).filter(|&atom| is_uncertain(task, compiled, atom)).collect()
}

/// The belief state in which the uncertain atoms may have any values.
fn initial_literals(task: &Task, compiled: &CompiledTask) -> BeliefState {
    let mut belief = BeliefState::default_state(compiled);
    uncertain_variables(task, compiled).into_iter().for_each(|atom| belief.forget(atom));
    belief
}

/// Under partial observability, all initial states form one belief state.
fn solve_initial_belief(task: &Task, builder: &mut Builder<'_>) -> Result<Roots, Interrupt> {
    let beliefs = &mut builder.space.beliefs;
    let start = initial_literals(task, beliefs.compiled);
    let start = beliefs.narrowed(start, &beliefs.bdds.initial_states(task)?)?;
    let start = beliefs.intern(start);

    Ok(builder.solve(start)?.map_or(Roots::Unsolvable(start), |root| Roots::Solved(vec![root])))
}

/// Under full observability, it solves one initial state at a time. The partial state of the node that results mostly
/// covers many others too.
fn solve_initial_states(task: &Task, builder: &mut Builder<'_>) -> Result<Roots, Interrupt> {
    let compiled = builder.space.beliefs.compiled;
    let uncertain = uncertain_variables(task, compiled);
    let mut unsolved = builder.space.beliefs.bdds.initial_states(task)?;
    let mut start = BeliefState::default_state(compiled);
    let mut roots = Vec::new();
    while let Some(values) = unsolved.first_valuation() {
        for &atom in &uncertain {
            start.set(atom.lit().negated_if(!values[builder.space.beliefs.bdds.variable(atom)]));
        }
        let state = builder.space.beliefs.intern(start.clone());
        let Some(root) = builder.solve(state)? else { return Ok(Roots::Unsolvable(state)) };
        roots.push(root);

        let bdds = &builder.space.beliefs.bdds;
        let known = builder.space.nodes.list[root].known.iter();
        let tested = known.filter(|&&lit| is_uncertain(task, compiled, VarId::of(lit)));
        let covered = bdds.all(
            tested.map(|&lit| bdds.literal(bdds.variable(VarId::of(lit)), !lit.is_negative())).collect(),
        )?;
        debug_assert!(covered.eval_in(&values), "a node covers the state that it was made for");
        unsolved = bdds.apply(&unsolved, op_function::and_not, &covered)?;
    }
    Ok(Roots::Solved(roots))
}
