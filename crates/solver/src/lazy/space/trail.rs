//! Unit propagation over a fixed set of clauses, with two watched literals each.
//!
//! Every assignment has a sound reason, but propagation may be incomplete: the caller can skip a
//! literal. Nothing here concludes that clauses are satisfied; that is for `repair`.

use khow_logic::lists::Lists;
use khow_logic::terms::Lit;

use khow_sat::ProofId;

pub type ClauseId = u32;

/// The end of a linked list.
pub const NIL: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub enum Reason {
    /// True in every state of every model of the statements, as this step proves.
    Proved(ProofId),
    /// An index into the assumptions of the current guess.
    Guessed(u32),
    /// Part of the current query.
    Asked,
    Forced(ClauseId),
    /// One of several ways to satisfy this clause.
    Chosen(ClauseId),
}

pub struct Trail {
    pub clauses: Lists<Lit>,
    /// The number of clauses with each literal.
    pub occurrences: Vec<u32>,
    pub lits: Vec<Lit>,
    is_true: Vec<bool>,
    /// For each assigned variable, its reason and its place in `lits`.
    pub origins: Vec<(Reason, u32)>,
    propagated: usize,
    /// Watch `2 * clause + i` is on the clause's literal `i`. Each literal heads a list of watches.
    first_watch: Vec<u32>,
    next_watch: Vec<u32>,
    /// Where each clause's last search for a new watch ended, so that long clauses are not rescanned.
    resume_at: Vec<u32>,
}

impl Trail {
    /// Each clause has two literals or more, all distinct.
    pub fn new(variables: usize, clauses: Lists<Lit>) -> Self {
        let mut occurrences = vec![0; 2 * variables];
        clauses.items().iter().for_each(|lit| occurrences[lit.index()] += 1);
        let mut first_watch = vec![NIL; 2 * variables];
        let watched = (0..).zip(clauses.iter().flat_map(|clause| &clause[..2]));
        let next_watch =
            watched.map(|(watch, lit)| std::mem::replace(&mut first_watch[lit.index()], watch)).collect();
        Self {
            resume_at: vec![2; clauses.len()],
            clauses,
            occurrences,
            lits: Vec::new(),
            is_true: vec![false; 2 * variables],
            origins: vec![(Reason::Asked, 0); variables],
            propagated: 0,
            first_watch,
            next_watch,
        }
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
        self.origins[lit.var()] = (reason, self.lits.len() as u32);
        self.lits.push(lit);
    }

    pub fn undo_to(&mut self, len: usize) {
        self.lits.drain(len..).for_each(|lit| self.is_true[lit.index()] = false);
        self.propagated = self.propagated.min(len);
    }

    /// Propagates, or returns a clause that is false. `skip` sees each true literal with the
    /// number of clauses that it might affect.
    #[inline]
    pub fn propagate(&mut self, skip: impl Fn(Lit, u32) -> bool) -> Result<(), ClauseId> {
        while let Some(&lit) = self.lits.get(self.propagated) {
            self.propagated += 1;
            if !skip(lit, self.occurrences[(!lit).index()]) {
                self.visit_watches(!lit)?;
            }
        }
        Ok(())
    }

    fn visit_watches(&mut self, falsified: Lit) -> Result<(), ClauseId> {
        let (mut previous, mut watch) = (NIL, self.first_watch[falsified.index()]);
        while watch != NIL {
            let (id, slot, following) = (watch / 2, watch as usize % 2, self.next_watch[watch as usize]);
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
                    *(if previous == NIL {
                        &mut self.first_watch[falsified.index()]
                    } else {
                        &mut self.next_watch[previous as usize]
                    }) = following;
                    self.next_watch[watch as usize] =
                        std::mem::replace(&mut self.first_watch[clause[slot].index()], watch);
                    watch = following;
                    continue;
                }
                if self.is_false(other) {
                    return Err(id);
                }
                self.assign(other, Reason::Forced(id));
            }
            (previous, watch) = (watch, following);
        }
        Ok(())
    }
}
