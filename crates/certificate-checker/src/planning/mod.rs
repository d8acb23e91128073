//! Certificates about a planning task. Each part declares its own atoms and actions, and some initial states.
//!
//! A plan or a policy comes with a `solution`'s proof. Where there is none, the task is cut down to the `rules` that
//! matter, and its `worlds` form a `trap`, or a `listing` for the evidence in a model.

mod listing;
mod relaxation;
mod rules;
mod solution;
mod trap;
mod worlds;

use khow_base::budget::Budget;
use khow_base::lit::Lit;
use khow_logic::formula::{Arena, Id};
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::{ActionId, AtomId, Node};
use khow_symbolic_execution::{Labels, Query, Subproblem, Vocabulary};

use crate::declarations::Declared;
use crate::text::{Checked, Line, Text, require};

/// A state, and those that the agent thinks possible in it. Each is given by the atoms in which it differs from what
/// `:init` states, sorted.
pub type Identity = (Vec<AtomId>, Vec<Vec<AtomId>>);

/// A formula in the states that a task can reach.
pub struct TaskFormula<'a> {
    pub arena: &'a Arena,
    pub statements: &'a [Id],
    /// By atom of the arena.
    pub vocabulary: &'a [Vocabulary],
    /// The name and the sight of the agent, if the formula has one.
    pub agent: Option<(&'a str, SolutionKind)>,
    /// The state that the verdict is about, if not the initial ones.
    pub at: Option<Identity>,
    /// The formula as planning problems, if it comes down to those.
    pub query: Option<&'a Query<'a>>,
}

/// Reads a part up to its `qed`. Only a subproblem of a formula may lack an initial state.
pub fn is_solvable(text: &mut Text<'_>, task: Task, kind: SolutionKind, needs_start: bool) -> Checked<bool> {
    let mut part = Part::begin(text, task, needs_start)?;
    let is_solvable = match part.next_if(b"track")? {
        Some(line) => part.no_solution(&line, kind).map(|()| false)?,
        None => part.solution(kind).map(|()| true)?,
    };
    text.conclude(if is_solvable { "SOLVABLE" } else { "UNSOLVABLE" }).map(|()| is_solvable)
}

pub fn verdict(text: &mut Text<'_>, task: Task, formula: &TaskFormula<'_>) -> Checked<bool> {
    // A part adds conditions to its task, and subproblems must number theirs as the writer's did.
    let planned = formula.query.map(|query| (query, task.clone()));
    let mut part = Part::begin(text, task, true)?;
    if let Some(line) = part.next_if(b"track")? {
        return part.listed_verdict(&line, formula);
    }

    part.text.expect(b"planned", "expected `track` or `planned`")?.words().rest().finish()?;
    let (query, task) = planned.ok_or("the question does not come down to planning problems")?;
    let budget = part.budget;
    let holds =
        query.decide(&task, budget, |Subproblem { task, kind, .. }| is_solvable(text, task, kind, false))?;
    text.conclude(if holds { "TRUE" } else { "FALSE" }).map(|()| holds)
}

struct Part<'a, 't> {
    text: &'a mut Text<'t>,
    task: Task,
    labels: Labels,
    atoms: Declared,
    actions: Declared,
    /// Initial states, each as its true uncertain atoms, sorted.
    starts: Vec<Vec<AtomId>>,
    budget: &'t Budget,
}

impl<'a, 't> Part<'a, 't> {
    /// Reads the initial states.
    fn begin(text: &'a mut Text<'t>, mut task: Task, needs_start: bool) -> Checked<Self> {
        // This gives every atom a literal.
        if let Some(last) = task.atoms().last() {
            task.conditions.atom(last);
        }
        let (budget, labels) = (text.budget, Labels::new(&task, text.budget)?);
        let mut part = Self {
            text,
            task,
            labels,
            atoms: Declared::default(),
            actions: Declared::default(),
            starts: Vec::new(),
            budget,
        };

        let mut lines = Vec::new();
        while let Some(line) = part.next_if(b"start")? {
            let atoms = part.atom_set(line.words().rest())?;
            require(
                atoms.iter().all(|&atom| part.task.initial[atom].is_none()),
                "an atom of a start is not uncertain",
            )?;
            part.starts.push(atoms);
            lines.push(part.text.line);
        }
        require(!needs_start || !lines.is_empty(), "expected `start`")?;
        if let Some(start) = part.false_start()? {
            part.text.line = lines[start];
            return Err("the problem has no such initial state".into());
        }
        Ok(part)
    }

    /// One of the starts that breaks a constraint. They are tried side by side, a word at a time.
    fn false_start(&mut self) -> Checked<Option<usize>> {
        let constraints = self.task.initial_constraints(self.budget)?;
        let conditions = &self.task.conditions;
        let is_part = conditions.cone(&constraints);
        let cone: Vec<Lit> = (0..is_part.len()).filter(|&node| is_part[node]).map(Lit::positive).collect();
        let mut rows = vec![0_u64; conditions.count()];
        for (batch, starts) in self.starts.chunks(64).enumerate() {
            self.budget.spend(4 * cone.len())?;
            cone.iter().for_each(|node| rows[node.var()] = 0);
            for (lane, atoms) in starts.iter().enumerate() {
                atoms.iter().for_each(|&atom| rows[conditions.known_atom(atom).var()] |= 1 << lane);
            }
            let all = |rows: &[u64], parts: &[Lit]| {
                parts.iter().fold(u64::MAX, |all, part| {
                    all & if part.is_negative() { !rows[part.var()] } else { rows[part.var()] }
                })
            };
            for &node in cone.iter().filter(|&&node| matches!(conditions.node(node), Node::True | Node::And))
            {
                rows[node.var()] = all(&rows, conditions.parts(node));
            }
            let lane = all(&rows, &constraints).trailing_ones() as usize;
            if lane < starts.len() {
                return Ok(Some(64 * batch + lane));
            }
        }
        Ok(None)
    }

    /// The next line that is no declaration, if it begins with `word`.
    fn next_if(&mut self, word: &[u8]) -> Checked<Option<Line>> {
        loop {
            if let Some(line) = self.text.next_if(b"atom")? {
                self.atoms.declare(
                    line.words().rest(),
                    &self.labels.atoms,
                    "the problem has no such atom",
                )?;
            } else if let Some(line) = self.text.next_if(b"action")? {
                self.actions.declare(
                    line.words().rest(),
                    &self.labels.actions,
                    "the problem has no such action, or it can never be executed",
                )?;
            } else {
                return self.text.next_if(word);
            }
        }
    }

    fn atom(&self, word: &[u8]) -> Checked<AtomId> {
        Ok(AtomId::new(self.atoms.get(word)? as usize))
    }

    fn action(&self, word: &[u8]) -> Checked<ActionId> {
        Ok(ActionId::new(self.actions.get(word)? as usize))
    }

    /// Sorted, and each once.
    fn atom_set<'w>(&self, words: impl Iterator<Item = &'w [u8]>) -> Checked<Vec<AtomId>> {
        let mut atoms: Vec<AtomId> = words.map(|word| self.atom(word)).collect::<Checked<_>>()?;
        atoms.sort_unstable();
        atoms.dedup();
        Ok(atoms)
    }

    /// `track` is the line that has the atoms of worlds.
    fn no_solution(&mut self, track: &Line, kind: SolutionKind) -> Checked {
        let tracked = self.atom_set(track.words().rest())?;
        match self.next_if(b"trap")? {
            Some(line) => self.trap(&tracked, line.words().rest(), kind),
            None => self.no_plan_in_listing(&tracked, kind),
        }
    }
}
