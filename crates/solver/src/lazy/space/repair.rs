//! Finds a state by changing a known one only where it must change.
//!
//! Invariant: a base satisfies every clause, and lists each clause under one of its true literals.
//! So if the trail is laid over the base, only clauses listed under an overturned literal can be
//! false, and a query costs time in proportion to what it touches, not to the whole problem.
//! This is one greedy pass, without search; where it fails, CaDiCaL decides.

use khow_logic::terms::Lit;

use super::trail::{ClauseId, NIL, Reason, Trail};

/// Says whether a literal is true in some assignment worth imitating.
pub type Guide<'a> = &'a dyn Fn(Lit) -> bool;

#[derive(Clone)]
pub struct Base {
    values: Vec<bool>,
    first_supported: Vec<u32>,
    next_supported: Vec<u32>,
    /// The base agrees with this many literals at the start of the trail.
    pub settled: usize,
    /// Changes with `values`, and is never shared by two bases.
    pub version: u32,
}

impl Base {
    pub fn new(values: Vec<bool>, trail: &Trail) -> Self {
        let mut base = Self {
            first_supported: vec![NIL; values.len()],
            next_supported: vec![NIL; trail.clauses.len()],
            values,
            settled: 0,
            version: 0,
        };
        (0..trail.clauses.len()).for_each(|id| base.support(id as ClauseId, trail));
        base
    }

    #[inline]
    pub fn holds(&self, lit: Lit) -> bool {
        self.values[lit.var()] != lit.is_negative()
    }

    /// Lists a clause under its rarest true literal, which is the least likely to be overturned.
    fn support(&mut self, id: ClauseId, trail: &Trail) {
        let rarest = trail.clauses[id as usize]
            .iter()
            .filter(|&&lit| self.holds(lit))
            .min_by_key(|lit| trail.occurrences[lit.index()]);
        let lit = rarest.expect("a base satisfies every clause");
        self.next_supported[id as usize] = std::mem::replace(&mut self.first_supported[lit.var()], id);
    }

    fn supported_by(&self, var: usize) -> impl Iterator<Item = ClauseId> {
        let listed = |id: u32| (id != NIL).then_some(id);
        std::iter::successors(listed(self.first_supported[var]), move |&id| {
            listed(self.next_supported[id as usize])
        })
    }

    /// The literals of the trail that overturn the base.
    pub fn changes<'a>(&'a self, trail: &'a Trail) -> impl Iterator<Item = Lit> {
        trail.lits[self.settled..].iter().copied().filter(|&lit| !self.holds(lit))
    }

    /// Takes on the changes of a repair.
    pub fn adopt(&mut self, changes: &[Lit], trail: &Trail) {
        changes.iter().for_each(|lit| self.values[lit.var()] = !lit.is_negative());
        let mut orphans = Vec::new();
        for lit in changes {
            orphans.extend(self.supported_by(lit.var()));
            self.first_supported[lit.var()] = NIL;
        }
        orphans.into_iter().for_each(|id| self.support(id, trail));
        self.settled = trail.lits.len();
    }
}

pub struct Repair {
    /// The clauses that may be false.
    suspects: Vec<ClauseId>,
    /// How much trouble making each literal true is likely to cause.
    pub costs: Vec<u32>,
    /// A literal in more clauses than this is not propagated while it agrees with the base.
    hub_size: u32,
    /// Whether the last run chose between literals.
    pub has_chosen: bool,
}

impl Repair {
    pub fn new(trail: &Trail, hub_size: u32) -> Self {
        let costs = (0..trail.occurrences.len()).map(|index| trail.occurrences[index ^ 1]).collect();
        Self { suspects: Vec::new(), costs, hub_size, has_chosen: false }
    }

    pub fn propagate(&self, trail: &mut Trail, base: &Base) -> Result<(), ClauseId> {
        trail.propagate(|lit, affected| affected > self.hub_size && base.holds(lit))
    }

    /// Extends the trail until, laid over the base, it satisfies every clause; or returns a clause that it falsifies.
    pub fn run(&mut self, trail: &mut Trail, base: &Base, guide: Guide<'_>) -> Result<(), ClauseId> {
        self.suspects.clear();
        self.has_chosen = false;
        let (mut listed, mut cursor, mut has_changed) = (base.settled, 0, false);
        loop {
            self.propagate(trail, base)?;
            for &lit in trail.lits[listed..].iter().filter(|&&lit| !base.holds(lit)) {
                self.suspects.extend(base.supported_by(lit.var()));
            }
            listed = trail.lits.len();
            let holds = |lit: Lit| trail.is_true(lit) || !trail.is_false(lit) && base.holds(lit);
            let is_false = |&id: &ClauseId| !trail.clauses[id as usize].iter().any(|&lit| holds(lit));
            match self.suspects[cursor..].iter().position(is_false) {
                Some(offset) => {
                    cursor += offset + 1;
                    has_changed = true;
                    self.satisfy(self.suspects[cursor - 1], trail, guide)?;
                }
                // A later change may have broken a suspect that was passed.
                None if has_changed => (cursor, has_changed) = (0, false),
                None => return Ok(()),
            }
        }
    }

    fn satisfy(&mut self, id: ClauseId, trail: &mut Trail, guide: Guide<'_>) -> Result<(), ClauseId> {
        let open = trail.clauses[id as usize].iter().copied().filter(|&lit| trail.is_open(lit));
        let is_choice = open.clone().nth(1).is_some();
        let best = open.min_by_key(|&lit| (!guide(lit), self.costs[lit.index()], lit)).ok_or(id)?;
        self.has_chosen |= is_choice;
        trail.assign(best, if is_choice { Reason::Chosen(id) } else { Reason::Forced(id) });
        Ok(())
    }
}
