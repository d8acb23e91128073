//! The procedure of Areces, Cassano, Castro, Fervari and Saravia, *How Easy it is to Know How*
//! (JELIA 2023), with the corrections that `docs/paper.md` lists.
//!
//! It is the reference: it keeps the paper's names and order of work, prefers clarity to speed,
//! and shares nothing with the lazy engine but the SAT solver. Indices start at 0 in the code
//! and at 1 in the trace.

mod algorithms;
mod flatten;
mod model;
mod oracle;
mod trace;

pub use algorithms::{Ability, Compatibility, Violation, compatible, global, plans, sat_minus, sat_plus};
pub use flatten::{Flat, flatten};
use khow_base::budget::{Budget, Stop};
use khow_logic::formula::{Arena, Id, Op};
pub use oracle::Oracle;
use rustc_hash::FxHashMap;
use trace::Trace;

use crate::model::Draft;

#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub guesses: u64,
    pub oracle_calls: u64,
}

/// The guess-and-check of the main theorem. Guesses are tried one after another.
pub struct Procedure<'a> {
    oracle: Oracle<'a>,
    guesses: u64,
    /// The `φ⁺` of the guess that passed, and what `compatible` found out about it.
    accepted: Option<(Vec<Ability>, Id, Compatibility)>,
}

impl<'a> Procedure<'a> {
    /// It adds formulas of its own to `arena`.
    pub fn new(arena: &'a mut Arena, budget: &'a Budget) -> Self {
        Self { oracle: Oracle::new(arena, budget), guesses: 0, accepted: None }
    }

    /// Decides whether `formula` is satisfiable, and gives each line of the trace to `trace`.
    pub fn solve(&mut self, formula: Id, trace: Option<&dyn Fn(&str)>) -> Result<bool, Stop> {
        let oracle = &mut self.oracle;
        let trace = Trace(trace);
        let flat = flatten(oracle.arena, formula);
        trace.normal_form(oracle.arena, &flat);
        let mut untried = vec![flat.skeleton];

        while oracle.sat(&untried)? {
            self.guesses += 1;
            oracle.budget.report(|| format!("guess {}", self.guesses));
            let guess: Vec<(Id, bool)> =
                flat.definitions.iter().map(|&(k, _)| (k, oracle.last_model_has(k))).collect();
            // Erratum 2: the guess replaces each k wherever it occurs, so that no k stays free.
            let values: FxHashMap<Id, Id> =
                guess.iter().map(|&(k, value)| (k, oracle.arena.constant(value))).collect();
            let roots: Vec<Id> =
                flat.definitions.iter().map(|&(_, leaf)| leaf).chain([flat.skeleton]).collect();
            let substituted =
                flatten::rewrite(oracle.arena, &roots, |_, id| values.get(&id).copied().unwrap_or(id));
            let skeleton = substituted[guess.len()];

            let leaves = |value: bool| {
                guess
                    .iter()
                    .zip(&substituted)
                    .filter(|((_, guessed), _)| *guessed == value)
                    .map(|(_, &leaf)| Ability::of(oracle.arena, leaf))
                    .collect::<Vec<_>>()
            };
            let positive = leaves(true);
            let mut negative = leaves(false);
            negative.push(Ability { pre: skeleton, post: oracle.arena.constant(false) });
            trace.guess(oracle.arena, self.guesses, &guess, &positive, &negative);

            oracle.valuations = Some(Default::default());
            let compatibility = compatible(oracle, &positive, &negative)?;
            trace.compatibility(oracle.arena, &compatibility, &positive, &negative);
            if compatibility.violation.is_none() {
                self.accepted = Some((positive, skeleton, compatibility));
                return Ok(true);
            }
            let differences: Vec<Id> =
                guess.iter().map(|&(k, value)| if value { oracle.arena.negation(k) } else { k }).collect();
            untried.push(oracle.arena.apply(Op::Or, &differences));
        }
        trace.line(|| "no guess is left that makes φ0 true".to_owned());
        Ok(false)
    }

    /// After a satisfiable answer, the proof's model over the first `atoms` atoms of the arena.
    pub fn model(&mut self, atoms: usize) -> Result<Option<Draft>, Stop> {
        self.accepted
            .as_ref()
            .map(|(positive, skeleton, compatibility)| {
                model::build(&mut self.oracle, atoms, positive, *skeleton, compatibility)
            })
            .transpose()
    }

    pub fn stats(&self) -> Stats {
        Stats { guesses: self.guesses, oracle_calls: self.oracle.calls }
    }
}
