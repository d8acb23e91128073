//! The inner solver: CaDiCaL on the clauses near a query, as an abstraction that is refined on demand.
//!
//! A satisfiable call costs time for every variable that the solver has, so it gets clauses only as queries run into
//! them. Its refutations hold for the whole problem. Its models may violate clauses that it lacks, so they only guide
//! `repair`.

use khow_base::budget::{Budget, Stop};
use khow_logic::terms::Lit;
use khow_sat::{Limit, Sat, Solved};
use rustc_hash::FxHashSet;

use super::encoding::{Encoding, Role};
use super::trail::{ClauseId, Reason, Trail};
use crate::recorder::Recorder;
use crate::tuning::theory::{CONFLICTS_WHILE_PARTIAL, MOST_NEIGHBOURHOODS};

pub struct InnerSolver {
    pub sat: Sat,
    loaded: FxHashSet<ClauseId>,
    variables: Vec<Lit>,
    /// The number of times that it has had to grow.
    growths: usize,
    recorder: Recorder,
}

impl InnerSolver {
    pub fn new(budget: &Budget, recorder: &Recorder) -> Self {
        Self {
            sat: Sat::incremental(budget, recorder.log()),
            loaded: FxHashSet::default(),
            variables: Vec::new(),
            growths: 0,
            recorder: recorder.clone(),
        }
    }

    /// Whether it has gathered so many unrelated neighbourhoods that a new one would be faster.
    pub fn is_cluttered(&self, reach: usize) -> bool {
        self.growths >= MOST_NEIGHBOURHOODS && self.loaded.len() > MOST_NEIGHBOURHOODS * reach
    }

    /// Loads `seeds` and about `reach` clauses around them, then solves under `query` and the trail.
    pub fn solve(
        &mut self,
        trail: &Trail,
        encoding: &Encoding,
        seeds: &[ClauseId],
        reach: usize,
        query: &[Lit],
    ) -> Result<Solved, Stop> {
        let (clauses, is_closed) = neighbourhood(trail, encoding, seeds, reach);
        let before = self.loaded.len();
        for id in clauses {
            if self.loaded.insert(id) {
                for &lit in trail.clause(id) {
                    self.declare(trail, encoding, lit);
                }
                self.sat.add(trail.clause(id), encoding.proofs[id as usize]);
            }
        }

        self.growths += usize::from(self.loaded.len() > before);
        for &lit in query {
            self.declare(trail, encoding, lit);
        }

        let is_guessed =
            |lit: &Lit| !trail.is_open(*lit) && !matches!(trail.origins[lit.var()].reason, Reason::Proved(_));
        let guessed =
            self.variables.iter().copied().filter(is_guessed).map(|lit| lit.negated_if(trail.is_false(lit)));
        let assumptions: Vec<Lit> =
            query.iter().copied().filter(|&lit| trail.is_open(lit)).chain(guessed).collect();
        let limit = if is_closed { Limit::None } else { Limit::Conflicts(CONFLICTS_WHILE_PARTIAL) };
        self.sat.solve(&assumptions, limit)
    }

    fn declare(&mut self, trail: &Trail, encoding: &Encoding, lit: Lit) {
        let variable = Lit::positive(lit.var());
        if self.sat.knows(variable) {
            return;
        }

        self.sat.declare(variable, encoding.meaning(variable));
        self.variables.push(variable);
        if let (false, Reason::Proved(proof)) = (trail.is_open(variable), trail.origins[lit.var()].reason) {
            self.sat.add(&[variable.negated_if(trail.is_false(variable))], proof);
        }

        // With the two gates of a term as opposites, the solver can reason by cases on the term.
        if let Some(twin) = encoding.twin(variable).filter(|&twin| self.sat.knows(twin)) {
            let proof = self.recorder.tautology(encoding.meaning(variable));
            self.sat.add(&[variable, twin], proof);
            self.sat.add(&[!variable, !twin], proof);
        }
    }
}

/// About `reach` clauses that may matter to `seeds`, in order; and whether those are all that do.
fn neighbourhood(
    trail: &Trail,
    encoding: &Encoding,
    seeds: &[ClauseId],
    reach: usize,
) -> (Vec<ClauseId>, bool) {
    let mut seen: FxHashSet<ClauseId> = FxHashSet::default();
    let mut queue: Vec<ClauseId> = seeds.iter().copied().filter(|&id| seen.insert(id)).collect();
    let mut expanded = FxHashSet::default();
    let mut next = 0;
    let mut allowance = reach;

    while next < queue.len() && allowance > 0 {
        for &lit in trail.clause(queue[next]) {
            if !trail.is_open(lit) || !expanded.insert(lit.var()) {
                continue;
            }
            // A gate that is no part of a fact matters only to the gates above it, which are here already.
            let above = match encoding.roles[lit.var()] {
                Role::Gate => [&[][..]; 2],
                _ => [lit, !lit].map(|lit| trail.clauses_with(lit)),
            };
            let facts =
                above.into_iter().flatten().take(allowance).filter(|&&id| encoding.is_part_of_fact(id));
            let own = encoding.definition(lit.var());
            let cost = own.len() + above[0].len() + above[1].len();
            let is_unsatisfied = |id: ClauseId| !trail.clause(id).iter().any(|&lit| trail.is_true(lit));
            let neighbours = own.take(allowance).chain(facts.copied());
            queue.extend(neighbours.filter(|&id| seen.insert(id) && is_unsatisfied(id)));
            allowance = allowance.saturating_sub(cost);
        }
        next += 1;
    }
    queue.sort_unstable();
    (queue, allowance > 0)
}
