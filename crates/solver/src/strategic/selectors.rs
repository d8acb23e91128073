//! A *selector* is a largest subterm, within the facts or the operands of an agent's modal literals, on which all worlds of
//! her class agree. Those worlds may rely on a selector only if it is on the branch of the world that made the class,
//! where it is justified. Any other selector is *off*.

use khow_logic::terms::{Lit, Terms};
use rustc_hash::FxHashSet;

use super::closure::{Closure, body, singleton};
use crate::tseitin::for_each_part;

/// The selectors within some literals.
#[derive(Default)]
pub struct Selectors {
    pub found: Vec<Lit>,
    scanned: FxHashSet<Lit>,
}

impl Selectors {
    /// Adds those within `roots`, for the class of `agent`, or with `None` for the whole model. Returns the work.
    pub fn scan(
        &mut self,
        terms: &Terms,
        closure: &Closure,
        agent: Option<u32>,
        roots: impl IntoIterator<Item = Lit>,
    ) -> usize {
        let mut waiting: Vec<Lit> = roots.into_iter().collect();
        let mut work = 0;
        while let Some(lit) = waiting.pop() {
            work += 1;
            let (may_have_selector, is_selector) = match agent {
                Some(agent) => (closure.reach(lit) & singleton(agent) != 0, terms.is_settled_by(agent, lit)),
                None => (closure.has_rigid(lit), terms.is_rigid(lit)),
            };
            if !may_have_selector || !self.scanned.insert(lit) {
                continue;
            }
            if is_selector {
                self.found.push(lit);
            } else {
                waiting.extend(body(terms, lit));
                for_each_part(terms, lit, |part| waiting.push(part));
            }
        }
        work
    }
}
