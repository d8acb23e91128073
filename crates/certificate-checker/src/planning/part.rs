//! The part of a certificate that is about one planning task: its declarations, and its initial states.
//!
//! Invariant: each of `starts` is an initial state of the task. They need not be all of them.

use khow_base::budget::Budget;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{ActionId, AtomId, Node};
use khow_symbolic_execution::Labels;

use crate::declarations::Declared;
use crate::text::{Checked, Line, Text, Words, index, require};

pub const NO_DETERMINISATION: &str = "there is no such luck";

pub struct Part<'a, 't> {
    pub text: &'a mut Text<'t>,
    pub task: Task,
    pub labels: Labels,
    atoms: Declared,
    actions: Declared,
    /// Initial states, each as its true uncertain atoms, sorted.
    pub starts: Vec<Vec<AtomId>>,
    pub budget: &'t Budget,
}

impl<'a, 't> Part<'a, 't> {
    /// Reads the lines `start ATOMS`, each of which gives an initial state by its true uncertain atoms.
    pub fn begin(text: &'a mut Text<'t>, mut task: Task, needs_start: bool) -> Checked<Self> {
        // This gives every atom a literal.
        if let Some(last) = task.atoms().last() {
            task.conditions.atom(last);
        }
        let budget = text.budget;
        let labels = Labels::new(&task, budget)?;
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
        if let Some(start) = part.invalid_start()? {
            part.text.line = lines[start];
            return Err("the problem has no such initial state".into());
        }
        Ok(part)
    }

    /// The first of the starts that violates a constraint of `:init`. They are evaluated bit-parallel, 64 at a time.
    fn invalid_start(&mut self) -> Checked<Option<usize>> {
        let constraints = self.task.initial_constraints(self.budget)?;
        let conditions = &self.task.conditions;
        let is_in_cone = conditions.cone(&constraints);
        let cone: Vec<Lit> =
            (0..is_in_cone.len()).filter(|&node| is_in_cone[node]).map(Lit::positive).collect();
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
    pub fn next_if(&mut self, word: &[u8]) -> Checked<Option<Line>> {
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

    pub fn atom(&self, word: &[u8]) -> Checked<AtomId> {
        Ok(AtomId::new(self.atoms.get(word)? as usize))
    }

    pub fn action(&self, word: &[u8]) -> Checked<ActionId> {
        Ok(ActionId::new(self.actions.get(word)? as usize))
    }

    /// The atoms that `words` name, sorted and without duplicates.
    pub fn atom_set<'w>(&self, words: impl Iterator<Item = &'w [u8]>) -> Checked<Vec<AtomId>> {
        let mut atoms: Vec<AtomId> = words.map(|word| self.atom(word)).collect::<Checked<_>>()?;
        atoms.sort_unstable();
        atoms.dedup();
        Ok(atoms)
    }

    /// Reads a line `world DETERMINISATION FLIPS`. The keyword `world` declares a scenario. `determinisations` is how
    /// many of those there are.
    pub fn scenario(
        &self,
        line: &Line,
        determinisations: usize,
        tracked: &[AtomId],
    ) -> Checked<(u32, Vec<AtomId>)> {
        let mut words = line.words().rest();
        let determinisation = words.index(determinisations, NO_DETERMINISATION)?;
        let flips = self.atom_set(words)?;
        require(
            flips.iter().all(|atom| tracked.binary_search(atom).is_ok()),
            "an atom of the world is not tracked",
        )?;
        Ok((determinisation, flips))
    }

    /// The flips of each start, projected on the tracked atoms.
    pub fn initial_flips(&self, tracked: &[AtomId]) -> impl Iterator<Item = Vec<AtomId>> {
        self.starts
            .iter()
            .map(|atoms| atoms.iter().copied().filter(|atom| tracked.binary_search(atom).is_ok()).collect())
    }

    /// Reads a belief state, as sorted indices among `count` scenarios.
    pub fn members(&self, words: Words<'_>, count: usize) -> Checked<Vec<u32>> {
        let mut members: Vec<u32> =
            words.map(|word| index(word, count, "there is no such world")).collect::<Checked<_>>()?;
        members.sort_unstable();
        members.dedup();
        require(!members.is_empty(), "a belief has no world").map(|()| members)
    }
}
