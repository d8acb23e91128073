//! What the planner and the validator answer: as data, as text and as JSON.

use std::fmt::{self, Formatter};

use khow_base::source::printable;
use khow_pddl::Task;
use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use serde_json::json;

use crate::report::text::{joined, lines};
use crate::{PlanningProblem, Policy, Sight, Stop, Verdict};

/// The answer about a [`PlanningProblem`](crate::PlanningProblem). Actions and atoms are in PDDL, as `(move a b)`.
///
/// It displays as the command line's report, and serialises as its `--json` object.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Planning {
    /// `Solvable` or `Unsolvable`; for a given plan, `True` or `False`; or else `Unknown`.
    pub verdict: Verdict,
    /// What stopped the work. With any verdict but `Unknown`, the evidence holds, but might have been smaller.
    pub stop: Option<Stop>,
    /// The plan that was found. The validator has proved it for every initial state and outcome.
    pub plan: Option<Vec<String>>,
    /// What was found instead, if the agent can see. The validator has proved it too.
    pub policy: Option<Policy>,
    /// Whether it is known that no plan is shorter.
    pub is_shortest: bool,
    /// Initial states that no one plan serves, each as the uncertain atoms that are true in it.
    pub initial_states: Vec<Vec<String>>,
    /// A part of the goal that can never hold, if that is why there is no plan.
    pub obstacle: Option<Obstacle>,
    /// Doubts about the initial states or the given plan. The problem has [others](crate::PlanningProblem::warnings).
    pub warnings: Vec<String>,
    /// How the given plan fails.
    pub run: Option<FailingRun>,
    /// Counts of the work done. Their names may change between releases.
    pub stats: Vec<(&'static str, u64)>,
    /// Whether a whole certificate was written.
    pub is_certified: bool,
    /// Why there is no certificate, though one was asked for and this verdict has one.
    pub certificate_declined: Option<String>,
    /// Whether the problem has no uncertain atom.
    pub(super) is_certain: bool,
    /// Whether some action has several outcomes.
    pub(super) has_chance: bool,
    /// `None` if the agent is blind.
    pub(super) sight: Option<Sight>,
    pub(super) has_given_policy: bool,
}

/// A part of the goal that is false at first, and that no action can make true.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obstacle {
    /// The condition, in PDDL.
    pub condition: String,
    /// The index among [`Planning::initial_states`] of the state that this is so of; `None` if it is so of all.
    pub state: Option<usize>,
    pub(super) change: &'static str,
}

/// A run on which a policy fails; or a plan, at the earliest step at which any run does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FailingRun {
    /// The uncertain atoms that are true at its start.
    pub initial: Vec<String>,
    /// The actions that it executes.
    pub steps: Vec<RunStep>,
    /// The next action, which cannot be executed; `None` if the run ends outside the goal.
    pub stuck: Option<String>,
    /// The part of that action's precondition, or of the goal, that is false. It is empty if a policy fails in another
    /// way: it loops, or none of the last node's branches fits.
    pub condition: String,
    /// For a policy, the indices of the nodes that the run comes to.
    pub nodes: Vec<usize>,
    /// The index among `steps` from which they can repeat for ever.
    pub loop_start: Option<usize>,
}

/// An action of a [`FailingRun`], with the outcome that it has there.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RunStep {
    /// The action.
    pub action: String,
    /// The atoms that become true.
    pub added: Vec<String>,
    /// The atoms that become false.
    pub deleted: Vec<String>,
}

impl Planning {
    pub(crate) fn new(verdict: Verdict) -> Self {
        Self {
            verdict,
            stop: None,
            plan: None,
            policy: None,
            is_shortest: false,
            initial_states: Vec::new(),
            obstacle: None,
            warnings: Vec::new(),
            run: None,
            stats: Vec::new(),
            is_certified: false,
            certificate_declined: None,
            is_certain: false,
            has_chance: false,
            sight: None,
            has_given_policy: false,
        }
    }

    /// With what the wording depends on.
    pub(super) fn about(self, problem: &PlanningProblem, task: &Task) -> Self {
        Self {
            is_certain: !task.initial.contains(&None),
            has_chance: task.actions.iter().any(|action| !action.choices.is_empty()),
            sight: (!problem.is_blind()).then_some(problem.sight),
            ..self
        }
    }

    /// What there is none of, and what to ask for instead.
    fn lack(&self) -> Option<String> {
        let (lacking, weaker) = match self.sight.filter(|_| self.verdict == Verdict::Unsolvable) {
            None if self.verdict != Verdict::Unsolvable || self.obstacle.is_some() => return None,
            None if self.is_certain && !self.has_chance => return None,
            None if self.has_chance => (
                "Only blind plans were looked for.",
                " --observable asks for a policy that sees every atom, and --fair for one that may also try again.",
            ),
            None => {
                ("Only blind plans were looked for.", " --observable asks for a policy that sees every atom.")
            }
            Some(Sight::Sensors) => (
                "No policy that branches on what the actions observe surely reaches the goal.",
                " --observable asks for one that sees every atom.",
            ),
            Some(Sight::Observable) => (
                "There is no strong policy: even for an agent who sees every atom, some run fails or never ends.",
                " --fair asks for a strong cyclic one, which may try again.",
            ),
            Some(_) => (
                "There is no strong cyclic policy: whatever the agent does, the goal may get out of reach.",
                "",
            ),
        };
        Some(lacking.to_owned() + if self.obstacle.is_some() { "" } else { weaker })
    }

    fn success(&self) -> &'static str {
        match self.sight {
            _ if !self.has_given_policy => {
                "The plan reaches the goal from every initial state, whatever the outcomes."
            }
            Some(Sight::Fair) => {
                "The policy never gets stuck, stops only in the goal, and can always still get there."
            }
            _ => "The policy reaches the goal from every initial state, whatever the outcomes.",
        }
    }

    fn obstacle_words(&self, Obstacle { condition, state, change }: &Obstacle) -> String {
        match state {
            None => format!("The goal needs {condition}, but no action that can ever be executed {change}."),
            Some(state) => format!(
                "The goal needs {condition}, but from {}, no action that can ever be executed {change}.",
                initial_state(&self.initial_states[*state])
            ),
        }
    }

    fn write_initial_states(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match (&self.obstacle, &self.initial_states[..]) {
            (Some(obstacle), _) => write!(out, "\n{}", printable(&self.obstacle_words(obstacle))),
            (None, []) => Ok(()),
            (None, [_]) if self.is_certain => write!(out, "\nNo plan serves the one initial state."),
            (None, [only]) => write!(out, "\nNo plan serves {}.", initial_state(only)),
            (None, states) => {
                write!(
                    out,
                    "\nNo one plan serves the {} initial states with just these uncertain atoms:",
                    states.len()
                )?;
                lines(out, states.len(), "states", |out, index| match &states[index][..] {
                    [] => write!(out, "\n  none of them"),
                    atoms => write!(out, "\n  {{{}}}", atom_list(atoms)),
                })
            }
        }
    }
}

impl From<Stop> for Planning {
    /// The answer of work that was stopped before it had a verdict.
    fn from(stop: Stop) -> Self {
        Self { stop: Some(stop), ..Self::new(Verdict::Unknown) }
    }
}

impl FailingRun {
    /// The action at which it fails, from 1; the plan's length if it misses the goal.
    fn step(&self) -> usize {
        self.steps.len() + usize::from(self.stuck.is_some())
    }

    fn ending(&self) -> &'static str {
        match self.loop_start {
            Some(_) => "loop",
            None if self.stuck.is_some() || self.condition.is_empty() => "stuck",
            None => "missed",
        }
    }

    fn policy_words(&self, node: usize, is_fair: bool) -> String {
        let (step, condition) = (self.step(), &self.condition);
        let end = if is_fair { "and no run from there stops" } else { "so it may never stop" };
        match (self.loop_start, &self.stuck) {
            (Some(first), _) if first == step => {
                format!("The policy loops at node {node} without acting, {end}.")
            }
            (Some(first), _) if first + 1 == step => {
                format!("The policy loops: step {step} leads back to node {node}, {end}.")
            }
            (Some(first), _) => {
                format!("The policy loops: steps {} to {step} lead back to node {node}, {end}.", first + 1)
            }
            (None, Some(action)) => {
                format!("The policy gets stuck at node {node}: {action} needs {condition}.")
            }
            (None, None) if condition.is_empty() => {
                format!("The policy gets stuck at node {node}: no branch fits.")
            }
            (None, None) => format!(
                "The policy misses the goal: it stops at node {node}, where {condition} may be false."
            ),
        }
    }

    fn words(&self, sight: Option<Sight>) -> String {
        if let Some(&node) = self.nodes.last() {
            return self.policy_words(node, sight == Some(Sight::Fair));
        }
        let (step, condition) = (self.step(), &self.condition);
        match &self.stuck {
            Some(action) => format!("The plan gets stuck at step {step}: {action} needs {condition}."),
            None if step == 0 => format!("The empty plan misses the goal: {condition} may be false."),
            None => format!("The plan misses the goal: after step {step}, {condition} may be false."),
        }
    }
}

fn atom_list(atoms: &[String]) -> String {
    joined(atoms.iter().map(|atom| printable(atom)))
}

fn initial_state(atoms: &[String]) -> String {
    match atoms {
        [] => "the initial state in which every uncertain atom is false".to_owned(),
        _ => format!("the initial state with just these uncertain atoms: {{{}}}", atom_list(atoms)),
    }
}

fn write_run(out: &mut Formatter<'_>, run: &FailingRun, planning: &Planning) -> fmt::Result {
    if !planning.is_certain {
        write!(out, "\nA run, from {}", initial_state(&run.initial))?;
    }
    lines(out, run.steps.len(), "steps", |out, index| {
        let RunStep { action, added, deleted } = &run.steps[index];
        let changes: Vec<String> = [("adds", added), ("deletes", deleted)]
            .into_iter()
            .filter(|(_, atoms)| !atoms.is_empty())
            .map(|(verb, atoms)| format!("{verb} {}", atom_list(atoms)))
            .collect();
        let changes = if changes.is_empty() { "changes nothing".to_owned() } else { changes.join("; ") };
        write!(out, "\n  step {}, {}: {changes}", index + 1, printable(action))
    })?;
    write!(out, "\n{}", printable(&run.words(planning.sight)))
}

impl fmt::Display for Planning {
    /// A plan is given whole, and remarks on it are PDDL comments, so that the text reads back as the plan. That of a
    /// policy does not; [`Policy::to_json`] does.
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.verdict)?;
        for action in self.plan.iter().flatten() {
            write!(out, "\n{}", printable(action))?;
        }
        if self.plan.as_ref().is_some_and(Vec::is_empty) {
            write!(out, "\n; The goal holds from the start, so the plan is empty.")?;
        }
        if let Some(policy) = &self.policy {
            write!(out, "\n{policy}")?;
        }
        self.write_initial_states(out)?;
        if let Some(lack) = self.lack() {
            write!(out, "\n{lack}")?;
        }
        if let Some(run) = &self.run {
            write_run(out, run, self)?;
        }
        match (self.stop, self.verdict) {
            (Some(stop), Verdict::Solvable) => {
                write!(out, "\n; This plan works, but it may not be shortest: {stop}.")
            }
            (Some(stop), Verdict::Unsolvable) => write!(out, "\nFewer states may show it too: {stop}."),
            (Some(stop), _) => write!(out, "\nNo verdict: {stop}."),
            (None, Verdict::True) => write!(out, "\n{}", self.success()),
            (None, _) => Ok(()),
        }
    }
}

impl Serialize for Planning {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut object = out.serialize_map(None)?;
        object.serialize_entry("verdict", &self.verdict.to_string())?;
        if let Some(stop) = self.stop {
            object.serialize_entry("stopped", crate::report::json::cause(stop))?;
        }
        if let Some(reason) = &self.certificate_declined {
            object.serialize_entry("certificate_declined", reason)?;
        }
        if let Some(plan) = &self.plan {
            object.serialize_entry("plan", plan)?;
            object.serialize_entry("shortest", &self.is_shortest)?;
        }
        if let Some(policy) = &self.policy {
            object.serialize_entry("policy", policy)?;
        }
        if let Some(lack) = self.lack() {
            object.serialize_entry("text", &lack)?;
        }
        if !self.initial_states.is_empty() {
            object.serialize_entry("initial_states", &self.initial_states)?;
        }
        if let Some(obstacle) = &self.obstacle {
            let entry = json!({"condition": obstacle.condition, "text": self.obstacle_words(obstacle)});
            object.serialize_entry("obstacle", &entry)?;
        }
        if let Some(run) = &self.run {
            let mut entry = json!({
                "initial": run.initial, "steps": run.steps, "step": run.step(), "condition": run.condition,
                "ending": run.ending(), "text": run.words(self.sight),
            });
            if !run.nodes.is_empty() {
                entry["nodes"] = json!(run.nodes);
            }
            if let Some(first) = run.loop_start {
                entry["loop_start"] = json!(first);
            }
            if let Some(action) = &run.stuck {
                entry["action"] = json!(action);
            }
            object.serialize_entry("run", &entry)?;
        }
        object.end()
    }
}
