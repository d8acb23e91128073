//! Two settings of CaDiCaL that take turns on a large problem.
//!
//! CaDiCaL's settings for satisfiable problems solve some large ones many times faster than its
//! defaults, and refute others many times slower. So a second solver with those settings joins in
//! once the first has struggled. Turns are counted in conflicts, which keeps runs repeatable.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;

use crate::cadical::{Cadical, Setting};
use crate::{Limit, Log, ProofId, Solved};

/// What `cadical --sat` sets.
const FOR_SATISFIABLE: [Setting; 3] = [(c"elimeffort", 10), (c"stabilizeonly", 1), (c"subsumeeffort", 60)];

/// When the second solver joins in.
#[derive(Clone, Copy, Debug)]
pub struct Turns {
    /// The variables that a problem needs for it. On fewer, the search is short or both settings are slow.
    pub fewest_variables: usize,
    /// The conflicts of the first turn. Each later one has more.
    pub first_conflicts: i32,
}

impl Default for Turns {
    fn default() -> Self {
        Self { fewest_variables: 1000, first_conflicts: 1000 }
    }
}

/// The solver that did not give the last answer, and what it has yet to be told.
pub struct Rival {
    turns: Turns,
    settings: Vec<Setting>,
    solver: Option<Cadical>,
    clauses: Lists<i32>,
    proofs: Vec<ProofId>,
    budget: Budget,
    log: Log,
}

impl Rival {
    pub fn new(turns: Turns, settings: &[Setting], budget: &Budget, log: &Log) -> Self {
        Self {
            turns,
            settings: [settings, &FOR_SATISFIABLE].concat(),
            solver: None,
            clauses: Lists::default(),
            proofs: Vec::new(),
            budget: budget.clone(),
            log: log.clone(),
        }
    }

    pub fn note(&mut self, clause: &[i32], proof: ProofId) {
        self.clauses.push(clause.iter().copied());
        self.proofs.push(proof);
    }

    /// Solves without a limit. Whichever solver answers is left in `leader`, and goes first next time.
    pub fn solve(&mut self, leader: &mut Cadical, assumptions: &[i32]) -> Result<Solved, Stop> {
        if leader.meanings().len() < self.turns.fewest_variables {
            return Ok(leader.solve(assumptions, Limit::None));
        }
        let mut conflicts = self.turns.first_conflicts;
        loop {
            let solved = leader.solve(assumptions, Limit::Conflicts(conflicts));
            if solved != Solved::Undecided {
                return Ok(solved);
            }
            self.budget.check()?;
            let rival =
                self.solver.get_or_insert_with(|| Cadical::new(&self.settings, &self.budget, &self.log));
            let known = rival.meanings().len();
            for &meaning in &leader.meanings()[known..] {
                rival.declare(meaning);
            }
            for (clause, proof) in std::mem::take(&mut self.clauses).iter().zip(self.proofs.drain(..)) {
                self.budget.spend(clause.len())?;
                rival.add(clause, proof);
            }
            std::mem::swap(leader, rival);
            conflicts = conflicts.saturating_add(conflicts / 2 + 1);
        }
    }
}
