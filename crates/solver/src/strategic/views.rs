//! A *view* is what a world shares with the other worlds of an agent's equivalence class. `A` counts as the knowledge
//! of an agent who can tell no states apart.

use std::collections::BTreeMap;
use std::rc::Rc;

use khow_logic::modality::Local;
use khow_logic::terms::{Constancy, Lit, Term, Terms};

use super::branch::{Branch, is_diamond};
use super::closure::{Closure, body};
use super::facts::Facts;
use super::selectors::Selectors;

/// All that the tableau needs to know about a class. It is the key under which the class is cached.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct View {
    /// `None` for the whole model.
    pub agent: Option<u32>,
    /// The agent's modal literals and the selectors that are on the branch, sorted.
    pub given: Vec<Lit>,
}

impl View {
    /// The selectors of an agent's class that are off, sorted.
    pub fn off(&self, terms: &Terms, closure: &Closure, facts: &Facts) -> Vec<Lit> {
        let Some(agent) = self.agent else { return Vec::new() };
        let knowledge =
            self.given.iter().filter(|&&lit| matches!(terms.get(lit), Term::Local(Local::That(_), _)));
        let mut selectors = Selectors::default();
        selectors.scan(terms, closure, self.agent, knowledge.filter_map(|&lit| body(terms, lit)));

        let mut off = selectors.found;
        off.extend(facts.selectors(terms, closure, agent).iter());
        off.retain(|selector| self.given.binary_search(selector).is_err());
        off.sort_unstable();
        off.dedup();
        off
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
    /// Whether the class has other worlds. If not, selectors do not matter.
    has_others: bool,
    unscanned: Vec<Lit>,
    selectors: Selectors,
    /// For the first world, how many of its facts have been scanned.
    facts_scanned: usize,
    /// For any other world, the selectors within the facts, once they matter.
    in_facts: Option<Rc<[Lit]>>,
}

impl Agenda {
    /// Scans what is new, and adds the selectors that it finds to `found`.
    fn scan(&mut self, agent: Option<u32>, own_facts: &[Lit], branch: &mut Branch<'_>, found: &mut Vec<Lit>) {
        let Branch { terms, closure, facts, .. } = *branch;
        let new_facts = &own_facts[std::mem::replace(&mut self.facts_scanned, own_facts.len())..];
        let before = self.selectors.found.len();
        let roots = self.unscanned.drain(..).chain(new_facts.iter().copied());
        branch.work += self.selectors.scan(terms, closure, agent, roots);
        found.extend(&self.selectors.found[before..]);

        if let (Some(agent), None) = (agent, &self.in_facts) {
            let in_facts = self.in_facts.insert(facts.selectors(terms, closure, agent));
            // A greedy world takes no selector that it does not need, and so need not look at these.
            if branch.model.is_some() {
                branch.work += in_facts.len();
                found.extend(in_facts.iter());
            }
        }
    }
}

/// The views of a world, in the order of their agents. Each selector that is true in the solver's model is added to
/// the branch. The first world has a view for the whole model too, and the rigid selectors that are off come with it.
pub fn views(branch: &mut Branch<'_>, is_first: bool) -> Option<(Vec<View>, Vec<Lit>)> {
    let terms = branch.terms;
    let mut agendas: BTreeMap<Option<u32>, Agenda> = BTreeMap::new();
    let mut own_facts = Vec::new();
    if is_first {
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

        let mut found = Vec::new();
        branch.work += agendas.len();
        for (&agent, agenda) in agendas.iter_mut().filter(|(_, agenda)| agenda.has_others) {
            agenda.scan(agent, &own_facts, branch, &mut found);
        }
        found.retain(|&selector| branch.model.is_some_and(|model| model.holds(selector)));
        if !branch.try_all(&found) {
            return None;
        }
    }
    Some(finish(agendas, branch))
}

fn finish(mut agendas: BTreeMap<Option<u32>, Agenda>, branch: &Branch<'_>) -> (Vec<View>, Vec<Lit>) {
    for &lit in &branch.trail[branch.given..] {
        if let Constancy::Within(agent) = branch.terms.constancy(lit)
            && let Some(Agenda { literals, in_facts: Some(selectors), .. }) = agendas.get_mut(&Some(agent))
            && selectors.binary_search(&lit).is_ok()
        {
            literals.push(lit);
        }
    }

    let mut off = agendas.get(&None).map_or_else(Vec::new, |whole| whole.selectors.found.clone());
    off.retain(|&selector| !branch.has(selector));
    off.sort_unstable();

    let view = |(agent, Agenda { literals: mut given, selectors, .. })| {
        given.extend(selectors.found.into_iter().filter(|&selector| branch.has(selector)));
        given.sort_unstable();
        given.dedup();
        View { agent, given }
    };
    (agendas.into_iter().map(view).collect(), off)
}
