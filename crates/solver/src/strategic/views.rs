//! A *view* is what a world shares with the other worlds of an agent's equivalence class. `A` counts as the knowledge
//! of an agent who can tell no states apart.
//!
//! A *selector* is a largest subterm, within the operands of the agent's modal literals, on which all worlds of her
//! class agree. Those worlds may rely on a selector only if it is on this world's branch, where it is justified. Any
//! other selector is *off*.

use std::collections::BTreeMap;

use khow_logic::modality::Local;
use khow_logic::terms::{Lit, Term, Terms};
use rustc_hash::FxHashSet;

use super::branch::{Branch, is_diamond};
use super::closure::{body, singleton};
use crate::tseitin::for_each_part;

/// All that the tableau needs to know about a class. It is the key under which the class is cached.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct View {
    /// `None` for the whole model.
    pub agent: Option<u32>,
    /// The agent's modal literals and the selectors that are on the branch, sorted.
    pub given: Vec<Lit>,
    /// The selectors that are off, sorted.
    pub off: Vec<Lit>,
}

impl View {
    pub fn assumptions(&self) -> impl Iterator<Item = Lit> {
        self.given.iter().copied().chain(self.off.iter().map(|&selector| !selector))
    }

    /// The operands of the boxes, which every world of the class must have.
    pub fn box_operands(&self, terms: &Terms) -> impl Iterator<Item = Lit> {
        let is_certain =
            |lit: &&Lit| matches!(terms.get(**lit), Term::Local(Local::That(_), _) | Term::Knows(_));
        self.given
            .iter()
            .filter(|lit| !lit.is_negative())
            .filter(is_certain)
            .filter_map(|&lit| body(terms, lit))
    }

    /// The operands of the diamonds, each of which some world of the class must have.
    pub fn diamond_operands(&self, terms: &Terms) -> Vec<Lit> {
        self.given.iter().filter(|&&lit| is_diamond(terms, lit)).filter_map(|&lit| body(terms, lit)).collect()
    }

    /// The unary `Kh` literals with this sign.
    pub fn kh_literals(&self, terms: &Terms, is_negative: bool) -> impl Iterator<Item = Lit> {
        let kh_literals =
            self.given.iter().copied().filter(|&lit| matches!(terms.get(lit), Term::Local(Local::How(_), _)));
        kh_literals.filter(move |lit| lit.is_negative() == is_negative)
    }
}

/// A view under construction.
#[derive(Default)]
struct Agenda {
    literals: Vec<Lit>,
    selectors: Vec<Lit>,
    /// Whether the class has other worlds. If not, selectors do not matter.
    has_others: bool,
    unscanned: Vec<Lit>,
    scanned: FxHashSet<Lit>,
    facts_scanned: usize,
}

impl Agenda {
    /// Adds the selectors within what is unscanned.
    fn scan(&mut self, agent: Option<u32>, branch: &mut Branch<'_>) {
        let Branch { terms, closure, .. } = *branch;
        while let Some(lit) = self.unscanned.pop() {
            branch.work += 1;
            let (may_have_selector, is_selector) = match agent {
                Some(agent) => (closure.reach(lit) & singleton(agent) != 0, terms.is_settled_by(agent, lit)),
                None => (closure.has_rigid(lit), terms.is_rigid(lit)),
            };
            if !may_have_selector || !self.scanned.insert(lit) {
                continue;
            }
            if is_selector {
                self.selectors.push(lit);
            } else {
                self.unscanned.extend(body(terms, lit));
                for_each_part(terms, lit, |part| self.unscanned.push(part));
            }
        }
    }

    /// `None` if a selector is off with both signs.
    fn into_view(self, agent: Option<u32>, branch: &Branch<'_>) -> Option<View> {
        let (on, mut off): (Vec<Lit>, Vec<Lit>) =
            self.selectors.into_iter().partition(|&selector| branch.has(selector));
        let mut given = [self.literals, on].concat();
        given.sort_unstable();
        given.dedup();
        off.sort_unstable();
        (!off.windows(2).any(|pair| pair[0] == !pair[1])).then_some(View { agent, given, off })
    }
}

/// The views of a world, in the order of their agents. Each selector that is true in the solver's model is added to
/// the branch. `facts` has what every world must have. It is `None` for the first world, which determines that.
pub fn views(branch: &mut Branch<'_>, facts: Option<&[Lit]>) -> Option<Vec<View>> {
    let terms = branch.terms;
    let mut agendas: BTreeMap<Option<u32>, Agenda> = BTreeMap::new();
    let mut own_facts = Vec::new();
    if facts.is_none() {
        agendas.insert(None, Agenda { has_others: true, ..Agenda::default() });
    }

    let mut sorted = branch.given;
    while sorted < branch.trail.len() {
        for &lit in &branch.trail[sorted..] {
            let Some(body) = body(terms, lit) else { continue };
            if let Some(whole) = agendas.get_mut(&None) {
                whole.unscanned.push(body);
            }
            let agent = if let Term::Local(local, _) = terms.get(lit) { Some(local.agent()) } else { None };
            let agenda = agendas.entry(agent).or_default();
            agenda.literals.push(lit);
            agenda.has_others |= is_diamond(terms, lit);
            match terms.get(lit) {
                Term::Local(Local::That(_), _) => agenda.unscanned.push(body),
                Term::Knows(_) if !lit.is_negative() => own_facts.push(body),
                _ => {}
            }
        }
        sorted = branch.trail.len();

        let facts = facts.unwrap_or(&own_facts);
        let mut found = Vec::new();
        branch.work += agendas.len();
        for (&agent, agenda) in agendas.iter_mut().filter(|(_, agenda)| agenda.has_others) {
            agenda.unscanned.extend(&facts[std::mem::replace(&mut agenda.facts_scanned, facts.len())..]);
            let before = agenda.selectors.len();
            agenda.scan(agent, branch);
            found.extend(&agenda.selectors[before..]);
        }
        found.retain(|&selector| branch.model.is_some_and(|model| model.holds(selector)));
        if !branch.try_all(&found) {
            return None;
        }
    }
    agendas.into_iter().map(|(agent, agenda)| agenda.into_view(agent, branch)).collect()
}
