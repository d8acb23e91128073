//! Chooses between the lazy and the strategic engine, and runs it. Verdicts and the runs for a core both come through
//! here.
//!
//! The choice depends only on the terms. `solve` may first translate one agent's `K` to `A`, which the lazy engine
//! takes.

use khow_base::budget::{Budget, Halt};
use khow_logic::terms::{Lit, Terms};

use crate::recorder::{Proof, Recorder};
use crate::tuning::Tuning;
use crate::{lazy, strategic};

/// Named counts of work, in the order in which `--stats` shows them.
pub type Counts = Vec<(&'static str, u64)>;

pub enum Decided<'a> {
    Satisfiable(Solution<'a>),
    /// With the proof, if the recorder was on.
    Unsatisfiable(Option<Proof>),
}

/// What an engine keeps after a satisfiable answer. A model can be built from it.
pub enum Solution<'a> {
    Lazy(Box<lazy::Engine<'a>>),
    Strategic(Box<strategic::Solution<'a>>),
}

/// Decides the conjunction of `statements`. It sets `counts` even if the run is stopped.
///
/// The strategic engine runs if `terms` has `K` or the unary `Kh`, and the lazy engine otherwise. Both add terms.
pub fn decide<'a>(
    terms: &'a mut Terms,
    statements: &[Lit],
    recorder: Recorder,
    tuning: Tuning,
    trace: Option<&dyn Fn(&str)>,
    counts: &mut Counts,
    budget: &'a Budget,
) -> Result<Decided<'a>, Halt> {
    if terms.is_strategic() {
        let mut stats = strategic::Stats::default();
        let answer = strategic::solve(terms, statements, &recorder, tuning, trace, &mut stats, budget);
        *counts = vec![
            ("rounds", stats.rounds),
            ("lemmas", stats.lemmas),
            ("worlds", stats.worlds),
            ("inner SAT calls", stats.inner_calls),
            ("search steps", stats.work.0),
            ("witness states", stats.witness_states),
        ];

        return Ok(match answer? {
            strategic::Answer::Satisfied(solution) => Decided::Satisfiable(Solution::Strategic(solution)),
            strategic::Answer::Refuted(proof) => Decided::Unsatisfiable(proof),
        });
    }

    let keeps_proof = recorder.is_on();
    let mut engine = lazy::Engine::new(terms, statements, recorder, tuning, budget)?;
    let is_satisfiable = engine.solve(trace);
    let stats = engine.stats();
    *counts = vec![
        ("rounds", stats.rounds),
        ("lemmas", stats.lemmas),
        ("state queries", stats.queries),
        ("inner SAT calls", stats.inner_calls),
        // No state is kept for reuse, but programs may read this key.
        ("states reused", 0),
        ("search steps", stats.work.0),
        ("witness states", stats.witness_states),
    ];

    Ok(match is_satisfiable? {
        true => Decided::Satisfiable(Solution::Lazy(Box::new(engine))),
        false => Decided::Unsatisfiable(keeps_proof.then(|| engine.into_proof()).transpose()?),
    })
}
