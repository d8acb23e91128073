//! The engine for `K_i`, the unary `Kh_i`, `A` and `E`: a SAT-based modal tableau with global caching. As in
//! CEGAR-tableaux (Goré and Kikkert, 2021), a failure is learnt as a clause.
//!
//! It finds a *world*, which is a saturated tableau branch (`branch`), and reads off what that world shares with each
//! agent's equivalence class (`views`). Each view is a *demand* for more worlds, which is cached in `graph`. A demand
//! that cannot be met gives a lemma (`lemmas`), and the worlds that made the demand are discarded and sought again.
//! Beside the tableau, bounded model finding looks for a model of a few states (`small`).
//!
//! `docs/correctness.md` proves that this is sound, complete and terminating.

pub mod bounded;
mod branch;
mod closure;
mod facts;
mod graph;
mod lemmas;
mod model;
mod selectors;
mod small;
mod solver;
mod tableau;
mod views;

use closure::Closure;
use graph::{Demand, Graph};
use khow_base::budget::{Budget, Halt, Stop};
use khow_base::work::Work;
use khow_logic::terms::{Lit, Terms};
use lemmas::Lemmas;
use small::Attempts;
pub use tableau::Stats;
use tableau::{Ending, Tableau};

use crate::model::Draft;
use crate::recorder::{Proof, Recorder};
use crate::tuning::Tuning;

pub enum Answer<'a> {
    Satisfied(Box<Solution<'a>>),
    /// With the refutation, if the recorder is on.
    Refuted(Option<Proof>),
}

pub enum Solution<'a> {
    Small(Draft),
    /// A graph in which every demand is met, and the attempts that may still find a smaller model.
    Worlds(Graph, Attempts, &'a Terms),
}

impl Solution<'_> {
    /// `agents` is how many the formulas have.
    pub fn into_draft(self, agents: usize, budget: &Budget) -> Result<Draft, Stop> {
        let mut draft = match self {
            Self::Small(draft) => draft,
            Self::Worlds(mut graph, mut attempts, terms) => {
                let first = graph.intern(Demand::First, terms);
                let found = model::draft(&graph, first, agents, budget)?;
                drop(graph);
                attempts.improve_on(&found, terms, budget)?.unwrap_or(found)
            }
        };
        draft.partitions.resize(agents, Vec::new());
        Ok(draft)
    }
}

/// Decides the conjunction of `statements`, and gives `trace` a line for each round. It adds terms of its own to
/// `terms`.
pub fn solve<'a>(
    terms: &'a mut Terms,
    statements: &[Lit],
    recorder: &Recorder,
    tuning: Tuning,
    trace: Option<&dyn Fn(&str)>,
    stats: &mut Stats,
    budget: &Budget,
) -> Result<Answer<'a>, Halt> {
    let closure = &Closure::new(terms, statements, budget)?;
    let size = closure.literals.iter().map(|&lit| 1 + terms.operands(lit).len()).sum();
    let mut attempts = Attempts::new(statements, size, tuning);
    if let Some(draft) = attempts.try_if_due(Work::NONE, terms, budget)? {
        return Ok(Answer::Satisfied(Box::new(Solution::Small(draft))));
    }

    let lemmas = Lemmas::new(terms, closure, statements, recorder, tuning, budget)?;
    let mut tableau = Tableau::new(terms, closure, statements, lemmas, tuning, budget);
    let ending = tableau.run(&mut attempts, trace);
    *stats = tableau.stats();
    let graph = std::mem::take(&mut tableau.graph);
    drop(tableau);

    Ok(match ending? {
        Ending::Closed(last) => Answer::Refuted(recorder.is_on().then(|| recorder.finish(last)).transpose()?),
        Ending::SmallModel(draft) => Answer::Satisfied(Box::new(Solution::Small(draft))),
        Ending::Open => Answer::Satisfied(Box::new(Solution::Worlds(graph, attempts, terms))),
    })
}
