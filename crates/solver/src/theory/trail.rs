//! The trail: a partial assignment with its reasons, and unit propagation with two watched literals (Moskewicz et
//! al., 2001). The search for a new watch resumes where it last ended (Gent, 2013).
//!
//! Invariant: every assignment has a sound reason. Propagation may be incomplete, since the caller can skip a
//! literal, so nothing here concludes that the clauses are satisfied. That is the job of `repair`.

use std::cell::OnceCell;

use khow_base::lists::Lists;
use khow_logic::terms::Lit;
use khow_sat::ProofId;

pub type ClauseId = u32;

/// The end of a linked list.
pub const NIL: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub enum Reason {
    /// True in every state of every model of the statements.
    Proved(ProofId),
    /// An index into the assumptions of the current guess.
    Assumed(u32),
    /// Part of the current query.
    Queried,
    Propagated(ClauseId),
    /// A decision, made to satisfy this clause.
    Decided(ClauseId),
}

/// The justification of a state literal that the guess makes true in every state. It holds as long as the rigid
/// literal `side` is false.
#[derive(Clone, Copy)]
pub struct Assumption {
    pub side: Lit,
    /// Proves `side | state_lit`, unless that is a tautology.
    pub proof: Option<ProofId>,
}

#[derive(Clone, Copy)]
pub struct Origin {
    pub reason: Reason,
    /// The place in [`Trail::lits`].
    pub position: u32,
}

pub struct Trail {
    /// The fixed clauses, then any that the current query has learnt. Only the fixed ones are watched.
    pub clauses: Lists<Lit>,
    /// The number of fixed clauses with each literal.
    pub occurrences: Vec<u32>,
    clauses_by_literal: OnceCell<Lists<ClauseId>>,
    pub lits: Vec<Lit>,
    is_true: Vec<bool>,
    /// The reason and position of each variable. They are valid only while it is assigned.
    pub origins: Vec<Origin>,
    propagated: usize,
    /// Watch `2 * clause + i` is on the clause's literal `i`. Each literal heads a list of watches.
    first_watch: Vec<u32>,
    next_watch: Vec<u32>,
    /// Where each clause's last scan ended, so that long clauses are not rescanned. At least 2.
    resume_at: Vec<u32>,
    long_clause: usize,
    /// The steps taken since the theory solver last charged them to the budget.
    pub work: usize,
}

impl Trail {
    /// Each clause has two literals or more, all distinct.
    pub fn new(variables: usize, clauses: Lists<Lit>, long_clause: usize) -> Self {
        let mut occurrences = vec![0; 2 * variables];
        for lit in clauses.items() {
            occurrences[lit.index()] += 1;
        }

        let mut first_watch = vec![NIL; 2 * variables];
        let watched = (0..).zip(clauses.iter().flat_map(|clause| &clause[..2]));
        let next_watch =
            watched.map(|(watch, lit)| std::mem::replace(&mut first_watch[lit.index()], watch)).collect();
        Self {
            resume_at: vec![2; clauses.len()],
            clauses,
            occurrences,
            clauses_by_literal: OnceCell::new(),
            lits: Vec::new(),
            is_true: vec![false; 2 * variables],
            origins: vec![Origin { reason: Reason::Queried, position: 0 }; variables],
            propagated: 0,
            first_watch,
            next_watch,
            long_clause,
            work: 0,
        }
    }

    pub fn fixed_clauses(&self) -> usize {
        self.resume_at.len()
    }

    #[inline]
    pub fn clause(&self, id: ClauseId) -> &[Lit] {
        &self.clauses[id as usize]
    }

    /// The fixed clauses with `lit`, in order.
    pub fn clauses_with(&self, lit: Lit) -> &[ClauseId] {
        let index = || {
            let fixed = (0..).zip(self.clauses.iter().take(self.fixed_clauses()));
            let pairs = fixed.flat_map(|(id, clause)| clause.iter().map(move |lit| (lit.index(), id)));
            Lists::grouped(self.is_true.len(), pairs)
        };
        &self.clauses_by_literal.get_or_init(index)[lit.index()]
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.is_true[lit.index()]
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    #[inline]
    pub fn is_open(&self, lit: Lit) -> bool {
        !self.is_true(lit) && !self.is_false(lit)
    }

    #[inline]
    pub fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert!(self.is_open(lit));
        self.is_true[lit.index()] = true;
        self.origins[lit.var()] = Origin { reason, position: self.lits.len() as u32 };
        self.lits.push(lit);
        self.work += 1;
    }

    pub fn undo_to(&mut self, len: usize) {
        for lit in self.lits.drain(len..) {
            self.is_true[lit.index()] = false;
        }
        self.propagate_again_from(len);
    }

    pub fn propagate_again_from(&mut self, position: usize) {
        self.propagated = self.propagated.min(position);
    }

    pub fn is_propagated(&self) -> bool {
        self.propagated == self.lits.len()
    }

    /// Finds a literal of a fixed clause that `holds`. The likeliest are those on the trail from position `recent`
    /// on.
    #[inline]
    pub fn find_in(
        &mut self,
        id: ClauseId,
        recent: usize,
        holds: impl Fn(&Self, Lit) -> bool,
    ) -> Option<Lit> {
        let clause = self.clause(id);
        if clause.len() <= self.long_clause {
            let found = clause.iter().copied().find(|&lit| holds(self, lit));
            self.work += 1 + clause.len() / 4;
            return found;
        }

        let recent = self.lits[recent..].iter().take(clause.len() / 8 + 1);
        let resume_at = self.resume_at[id as usize] as usize;
        let positions = (resume_at..clause.len()).chain(0..resume_at);
        // Alternating between the clause and the trail costs at most twice as much as the quicker of the two scans.
        let mut recent = recent.map(|&lit| self.clauses_with(lit).binary_search(&id).ok().map(|_| lit));
        let mut steps = 0;
        let mut found = None;

        for position in positions {
            steps += 1;
            let candidates = [Some(clause[position]), recent.next().flatten()];
            if let Some(lit) = candidates.into_iter().flatten().find(|&lit| holds(self, lit)) {
                found = Some((lit, position));
                break;
            }
        }

        self.work += steps;
        let (lit, position) = found?;
        self.resume_at[id as usize] = position.max(2) as u32;
        Some(lit)
    }

    /// Runs unit propagation, and returns the conflicting clause if there is one. `skip` is given each true literal
    /// and the number of clauses that it might affect, and says whether to leave it out.
    #[inline]
    pub fn propagate(&mut self, mut skip: impl FnMut(Lit, u32) -> bool) -> Result<(), ClauseId> {
        while let Some(&lit) = self.lits.get(self.propagated) {
            self.propagated += 1;
            if !skip(lit, self.occurrences[(!lit).index()]) {
                self.visit_watches(!lit)?;
            }
        }
        Ok(())
    }

    /// Propagates the literals that affect at most `frequent` clauses, and at most `allowance` in all.
    pub fn propagate_within(&mut self, mut allowance: usize, frequent: u32) -> Result<(), ClauseId> {
        self.propagate(|_, affected| {
            let skips = affected > frequent || affected as usize > allowance;
            allowance -= if skips { 0 } else { affected as usize };
            skips
        })
    }

    fn visit_watches(&mut self, falsified: Lit) -> Result<(), ClauseId> {
        let mut previous = NIL;
        let mut watch = self.first_watch[falsified.index()];
        while watch != NIL {
            self.work += 1;
            let id = watch / 2;
            let slot = watch as usize % 2;
            let following = self.next_watch[watch as usize];
            let clause = &mut self.clauses[id as usize];
            let other = clause[1 - slot];
            if !self.is_true[other.index()] {
                let resume_at = self.resume_at[id as usize] as usize;
                if let Some(position) = (resume_at..clause.len())
                    .chain(2..resume_at)
                    .find(|&position| !self.is_true[(!clause[position]).index()])
                {
                    clause.swap(slot, position);
                    self.resume_at[id as usize] = position as u32;
                    if previous == NIL {
                        self.first_watch[falsified.index()] = following;
                    } else {
                        self.next_watch[previous as usize] = following;
                    }
                    self.next_watch[watch as usize] =
                        std::mem::replace(&mut self.first_watch[clause[slot].index()], watch);
                    watch = following;
                    continue;
                }
                if self.is_false(other) {
                    return Err(id);
                }
                self.assign(other, Reason::Propagated(id));
            }
            previous = watch;
            watch = following;
        }
        Ok(())
    }
}
