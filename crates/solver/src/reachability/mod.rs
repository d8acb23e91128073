//! The theory check for inabilities: reachability in the graph whose vertices are sets, and whose edges are
//! entailments and abilities. The entailment edges are found on demand.
//!
//! An inability is *broken* if a *chain*, a path in that graph, leads from its start to its goal; the chain then
//! gives theory lemmas. It is *cleared* by an inductive invariant: a family of sets that is closed under the edges,
//! and has its start but not its goal.
//!
//! No one strategy is fast on every graph, so a portfolio of four is interleaved, each with the same allowance of
//! work, which doubles until every inability is decided:
//!
//! - forward from the starts, or backward from the goals; where a search begins is its *root*;
//! - from each root separately, which suits roots that reach little, or in a shared pass, in which later roots build
//!   on what earlier ones reached.
//!
//! Inabilities with the same operator may use the same abilities, and are searched together. Only those of the plain
//! `Kh` are searched backward.

mod alternative_routes;
mod chains;
mod constraints;
mod context;
mod endings;
mod marks;
mod order;
mod scheduler;
mod segments;
mod walk;

pub use chains::{Chains, Direction, Onward, Segment};
use constraints::Constraints;
use context::Context;
use khow_base::budget::{Halt, Stop};
use khow_base::work::Work;
use scheduler::Scheduler;
use walk::Walk;

use crate::entailment::Counterexample;
use crate::lit_set::LitSet;
use crate::subformulas::{ModalAtom, Operator, SetId, Subformulas, distinct};
use crate::theory::{Effort, Implications, QueryRefutation, TheorySolver};
use crate::tuning::reachability::FORWARD_BIAS;

pub enum Finding {
    Cleared,
    /// Chains for some of the inabilities that are broken.
    Broken(Vec<Chains>),
    /// A query was too hard for [`Effort::Cheap`].
    Unsure,
}

/// The search, with the caches that last from one guess to the next.
#[derive(Default)]
pub struct Search {
    /// The walk in each direction, once that has been tried.
    walks: [Option<Walk>; 2],
    /// The implication graph, with the generation of the theory solver that it is valid for.
    implications: Option<(u32, Implications)>,
    constraints: Constraints,
    /// If counterexamples are kept, the most changed literals that they may hold in each direction.
    counterexample_room: Option<usize>,
    /// For each direction, whether it has cleared an inability.
    has_cleared: [bool; 2],
}

impl Search {
    /// A search that keeps the counterexamples by which it clears inabilities, for a model. Rebasing must be off.
    pub fn keeping_counterexamples(most_changes: usize) -> Self {
        let mut search = Self { counterexample_room: Some(most_changes), ..Self::default() };
        search.constraints.counterexamples = Some(Vec::new());
        search
    }

    pub fn into_counterexamples(self) -> Vec<(Direction, Vec<Counterexample>)> {
        let mut counterexamples =
            vec![(Direction::Forward, self.constraints.counterexamples.unwrap_or_default())];
        for walk in self.walks.into_iter().flatten().filter(|walk| self.has_cleared[walk.direction as usize])
        {
            counterexamples.push((walk.direction, walk.entailments.into_counterexamples()));
            counterexamples.extend(
                walk.endings.map(|endings| (Direction::Forward, endings.entailments.into_counterexamples())),
            );
        }
        counterexamples
    }

    /// Finds counterexamples for the set `true`: states such that each target that can be false is false in one of
    /// them.
    pub fn sample_everything(
        &mut self,
        theory: &mut TheorySolver,
        subformulas: &Subformulas,
    ) -> Result<(), Stop> {
        let walk = walk(&mut self.walks, Direction::Forward, subformulas, theory, self.counterexample_room);
        walk.entailments.begin(theory)?;
        walk.entailments.explore(theory, Subformulas::EVERYTHING, &|_| true, Effort::Complete)?;
        self.has_cleared[Direction::Forward as usize] = true;
        Ok(())
    }

    /// The proof that `set`, which a chain has passed, lies within the constraint `mid`.
    pub fn inclusion(&self, mid: SetId, set: SetId) -> &QueryRefutation {
        self.constraints.proof(mid, set)
    }

    /// Decides `inabilities`, whose starts must be inhabited. `relevant` has the abilities that may be used.
    pub fn run(
        &mut self,
        theory: &mut TheorySolver,
        subformulas: &Subformulas,
        relevant: &LitSet,
        mut inabilities: Vec<ModalAtom>,
        effort: Effort,
    ) -> Result<Finding, Halt> {
        if inabilities.is_empty() {
            return Ok(Finding::Cleared);
        }
        let generation = theory.generation();
        let (_, implications) = match self.implications.take().filter(|(made_in, _)| *made_in == generation) {
            Some(known) => self.implications.insert(known),
            None => {
                self.constraints.forget();
                self.implications.insert((generation, theory.implications()?))
            }
        };
        self.constraints.has_been_unsure = false;
        let constraints = &mut self.constraints;
        let mut context = Context { theory, subformulas, implications, relevant, constraints, effort };

        let mut broken = Vec::new();
        let mut is_sure = true;
        let mut has_begun = [false; 2];
        inabilities.sort_by_key(|modal| modal.operator);
        for group in inabilities.chunk_by(|one, other| one.operator == other.operator) {
            let mut allowance = context.theory.allowance(context.theory.tuning().search_work).max(1);
            let directions = directions(group, context.theory);
            let mut scheduler = Scheduler::new(group);
            for attempt in 0.. {
                let direction = directions[attempt % 2];
                let walk =
                    walk(&mut self.walks, direction, subformulas, context.theory, self.counterexample_room);
                if !std::mem::replace(&mut has_begun[direction as usize], true) {
                    walk.begin_round(&mut context)?;
                }
                let before = scheduler.open.len();
                scheduler.advance(walk, &mut context, allowance)?;
                self.has_cleared[direction as usize] |= scheduler.open.len() < before;
                if scheduler.open.is_empty() || !scheduler.broken.is_empty() {
                    break;
                }
                // The allowance doubles once both directions have had it.
                allowance = allowance.saturating_mul(1 + attempt % 2);
            }
            broken.append(&mut scheduler.broken);
            is_sure &= scheduler.is_sure;
        }

        Ok(match broken.is_empty() {
            false => Finding::Broken(broken),
            true if is_sure && !self.constraints.has_been_unsure => Finding::Cleared,
            true => Finding::Unsure,
        })
    }

    /// Other routes from the root of `chains`, which the last run gave, to its goals: see [`Walk::alternative_routes`].
    pub fn alternative_routes(
        &mut self,
        theory: &mut TheorySolver,
        subformulas: &Subformulas,
        chains: &Chains,
        most: usize,
        limit: Work,
    ) -> Result<Vec<Segment>, Halt> {
        let (Some(walk), Some((_, implications))) =
            (&mut self.walks[chains.direction as usize], &self.implications)
        else {
            return Err(Halt::Bug("there are chains, but no search has run"));
        };
        let relevant = &LitSet::default();
        let constraints = &mut self.constraints;
        walk.alternative_routes(
            &mut Context { theory, subformulas, implications, relevant, constraints, effort: Effort::Cheap },
            chains,
            most,
            limit,
        )
    }
}

/// The walk in `direction`, which is made on first use.
fn walk<'a>(
    walks: &'a mut [Option<Walk>; 2],
    direction: Direction,
    subformulas: &Subformulas,
    theory: &TheorySolver,
    counterexample_room: Option<usize>,
) -> &'a mut Walk {
    walks[direction as usize].get_or_insert_with(|| {
        let mut walk = Walk::new(direction, subformulas, theory);
        if let Some(most) = counterexample_room {
            walk.entailments.keep_counterexamples(most);
            if let Some(endings) = &mut walk.endings {
                endings.entailments.keep_counterexamples(most);
            }
        }
        walk
    })
}

/// The order in which to try the directions. Forward goes first unless there are many more starts than goals, since
/// chains with one root share their lemmas.
fn directions(inabilities: &[ModalAtom], theory: &TheorySolver) -> [Direction; 2] {
    let starts = distinct(inabilities.iter().map(|inability| inability.pre)).len();
    let goals = distinct(inabilities.iter().map(|inability| inability.post)).len();
    if inabilities[0].operator != Operator::PLAIN {
        [Direction::Forward; 2]
    } else if starts > 2 * goals + theory.tuning().slack.min(FORWARD_BIAS) {
        [Direction::Backward, Direction::Forward]
    } else {
        [Direction::Forward, Direction::Backward]
    }
}
