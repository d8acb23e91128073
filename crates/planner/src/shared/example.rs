//! Small tasks for unit tests, over the atoms `p`, `q`, `r` and `s`.

use khow_base::budget::Budget;
use khow_base::lit::Lit;
use khow_pddl::Task;

use super::analysis::Scope;
use super::belief::PackedBelief;
use super::compiled_task::{CompiledTask, OperatorId};
use super::initial_states::InitialStates;
use super::scenario::{Scenario, flips_of};

pub struct Example {
    pub task: Task,
    pub compiled: CompiledTask,
}

impl Example {
    pub fn new(actions: &str, init: &str, goal: &str) -> Self {
        let domain = format!("(define (domain d) (:predicates (p) (q) (r) (s)) {actions})");
        let problem = format!("(define (problem x) (:domain d) (:init {init}) (:goal {goal}))");
        let budget = Budget::default();
        let task =
            khow_pddl::ground(&khow_pddl::read(&domain, &problem, &budget).unwrap().into(), &budget).unwrap();
        Self { compiled: CompiledTask::new(&task, Scope::Everything, &budget).unwrap(), task }
    }

    /// All initial states. They are repeated to fill the 64 lanes.
    pub fn initial_belief(&self) -> PackedBelief<'_, 1> {
        let mut states = InitialStates::new(&self.task);
        states.explore(64, &mut fastrand::Rng::with_seed(0), &Budget::default()).unwrap();
        let scenario = |number| Scenario::of_state(flips_of(&self.compiled, &states.numbered(number)));
        PackedBelief::new(&self.compiled, &Vec::from_iter((0..states.count().unwrap()).map(scenario)))
    }

    pub fn name(&self, operator: OperatorId) -> String {
        self.task.action_name(self.compiled.operators[operator].action)
    }

    pub fn lit(&self, name: &str) -> Lit {
        self.compiled.lits[self.task.atoms().find(|&atom| self.task.atom_name(atom) == name).unwrap()]
    }

    pub fn operator(&self, name: &str) -> OperatorId {
        self.compiled.operators.keys().find(|&operator| self.name(operator) == name).unwrap()
    }
}
