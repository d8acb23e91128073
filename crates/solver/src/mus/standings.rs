//! What is known of each statement of a core.

use khow_logic::terms::Lit;

#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    Outside,
    Undecided,
    /// A statement that is necessary in a core is necessary in every core within it.
    Necessary,
}

pub struct Standings {
    pub core: Vec<Lit>,
    /// By literal.
    standings: Vec<Standing>,
    pub necessary_count: usize,
}

impl Standings {
    pub fn new(core: Vec<Lit>) -> Self {
        let mut standings =
            vec![Standing::Outside; core.iter().map(|lit| lit.index() + 1).max().unwrap_or(0)];
        for statement in &core {
            standings[statement.index()] = Standing::Undecided;
        }
        Self { core, standings, necessary_count: 0 }
    }

    #[inline]
    pub fn of(&self, lit: Lit) -> Standing {
        self.standings.get(lit.index()).copied().unwrap_or(Standing::Outside)
    }

    pub fn without(&self, statement: Lit) -> Vec<Lit> {
        self.core.iter().copied().filter(|&other| other != statement).collect()
    }

    pub fn mark_necessary(&mut self, statement: Lit) {
        debug_assert!(self.of(statement) == Standing::Undecided);
        self.standings[statement.index()] = Standing::Necessary;
        self.necessary_count += 1;
    }

    pub fn restrict_to(&mut self, core: Vec<Lit>) {
        let mut smaller = Self::new(core);
        for statement in self.core.iter().copied().filter(|&lit| self.of(lit) == Standing::Necessary) {
            smaller.mark_necessary(statement);
        }
        *self = smaller;
    }
}
