//! What is known about each statement during MUS extraction.

use khow_logic::terms::Lit;

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Outside,
    Undecided,
    /// A statement that is necessary in a core is necessary in every core within it.
    Necessary,
}

pub struct Statuses {
    pub core: Vec<Lit>,
    /// The status of each literal.
    statuses: Vec<Status>,
    pub necessary_count: usize,
}

impl Statuses {
    pub fn new(core: Vec<Lit>) -> Self {
        let mut statuses = vec![Status::Outside; core.iter().map(|lit| lit.index() + 1).max().unwrap_or(0)];
        for statement in &core {
            statuses[statement.index()] = Status::Undecided;
        }
        Self { core, statuses, necessary_count: 0 }
    }

    #[inline]
    pub fn of(&self, lit: Lit) -> Status {
        self.statuses.get(lit.index()).copied().unwrap_or(Status::Outside)
    }

    pub fn without(&self, statement: Lit) -> Vec<Lit> {
        self.core.iter().copied().filter(|&other| other != statement).collect()
    }

    pub fn mark_necessary(&mut self, statement: Lit) {
        debug_assert!(self.of(statement) == Status::Undecided);
        self.statuses[statement.index()] = Status::Necessary;
        self.necessary_count += 1;
    }

    pub fn restrict_to(&mut self, core: Vec<Lit>) {
        let mut smaller = Self::new(core);
        for statement in self.core.iter().copied().filter(|&lit| self.of(lit) == Status::Necessary) {
            smaller.mark_necessary(statement);
        }
        *self = smaller;
    }
}
