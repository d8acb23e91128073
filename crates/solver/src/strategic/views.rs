//! What a world tells the other worlds of its classes. `A` counts as the knowledge of an agent who sees nothing.
//!
//! A *switch* is a largest subterm, within the operands of an agent's needed literals, that all worlds of her class
//! agree on. Those worlds may rely on a switch only if it is needed here, where it is justified. Any other is *off*.

use std::collections::BTreeMap;

use khow_logic::modality::Local;
use khow_logic::terms::{Lit, Term, Terms};
use rustc_hash::FxHashSet;

use super::needs::{Needs, is_doubt};
use super::survey::{body, just};
use crate::definitions::for_each_part;

/// All that matters about a class.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct View {
    /// `None` for the whole model.
    pub agent: Option<u32>,
    /// Her needed literals and switches, sorted.
    pub given: Vec<Lit>,
    /// Sorted.
    pub off: Vec<Lit>,
}

impl View {
    pub fn assumptions(&self) -> impl Iterator<Item = Lit> {
        self.given.iter().copied().chain(self.off.iter().map(|&switch| !switch))
    }

    /// What each world of the class needs.
    pub fn certainties(&self, terms: &Terms) -> impl Iterator<Item = Lit> {
        let is_certain =
            |lit: &&Lit| matches!(terms.get(**lit), Term::Local(Local::That(_), _) | Term::Knows(_));
        self.given
            .iter()
            .filter(|lit| !lit.is_negative())
            .filter(is_certain)
            .filter_map(|&lit| body(terms, lit))
    }

    /// What some world of the class needs, for each doubt.
    pub fn possibilities(&self, terms: &Terms) -> Vec<Lit> {
        self.given.iter().filter(|&&lit| is_doubt(terms, lit)).filter_map(|&lit| body(terms, lit)).collect()
    }

    /// The unary `Kh` literals with this sign.
    pub fn claims(&self, terms: &Terms, is_negative: bool) -> impl Iterator<Item = Lit> {
        let claims =
            self.given.iter().copied().filter(|&lit| matches!(terms.get(lit), Term::Local(Local::How(_), _)));
        claims.filter(move |lit| lit.is_negative() == is_negative)
    }
}

/// A view in the making.
#[derive(Default)]
struct Agenda {
    literals: Vec<Lit>,
    switches: Vec<Lit>,
    /// Whether the class has other worlds. If not, switches do not matter.
    has_others: bool,
    unscanned: Vec<Lit>,
    scanned: FxHashSet<Lit>,
    facts_scanned: usize,
}

impl Agenda {
    /// Adds the switches within what is unscanned.
    fn scan(&mut self, agent: Option<u32>, needs: &mut Needs<'_>) {
        let Needs { terms, survey, .. } = *needs;
        while let Some(lit) = self.unscanned.pop() {
            needs.work += 1;
            let (may_have_switch, is_switch) = match agent {
                Some(agent) => (survey.reach(lit) & just(agent) != 0, terms.is_settled_by(agent, lit)),
                None => (survey.has_rigid(lit), terms.is_rigid(lit)),
            };
            if !may_have_switch || !self.scanned.insert(lit) {
                continue;
            }
            if is_switch {
                self.switches.push(lit);
            } else {
                self.unscanned.extend(body(terms, lit));
                for_each_part(terms, lit, |part| self.unscanned.push(part));
            }
        }
    }

    /// `None` if a switch is off with both signs.
    fn into_view(self, agent: Option<u32>, needs: &Needs<'_>) -> Option<View> {
        let (on, mut off): (Vec<Lit>, Vec<Lit>) =
            self.switches.into_iter().partition(|&switch| needs.has(switch));
        let mut given = [self.literals, on].concat();
        given.sort_unstable();
        given.dedup();
        off.sort_unstable();
        (!off.windows(2).any(|pair| pair[0] == !pair[1])).then_some(View { agent, given, off })
    }
}

/// The views of a world, in the order of their agents. Each switch that is true in the model comes to be needed.
/// `facts` has what every world needs; it is `None` for the first world, which settles that.
pub fn views(needs: &mut Needs<'_>, facts: Option<&[Lit]>) -> Option<Vec<View>> {
    let terms = needs.terms;
    let mut agendas: BTreeMap<Option<u32>, Agenda> = BTreeMap::new();
    let mut own_facts = Vec::new();
    if facts.is_none() {
        agendas.insert(None, Agenda { has_others: true, ..Agenda::default() });
    }

    let mut sorted = needs.given;
    while sorted < needs.trail.len() {
        for &lit in &needs.trail[sorted..] {
            let Some(body) = body(terms, lit) else { continue };
            if let Some(whole) = agendas.get_mut(&None) {
                whole.unscanned.push(body);
            }
            let agent = if let Term::Local(local, _) = terms.get(lit) { Some(local.agent()) } else { None };
            let agenda = agendas.entry(agent).or_default();
            agenda.literals.push(lit);
            agenda.has_others |= is_doubt(terms, lit);
            match terms.get(lit) {
                Term::Local(Local::That(_), _) => agenda.unscanned.push(body),
                Term::Knows(_) if !lit.is_negative() => own_facts.push(body),
                _ => {}
            }
        }
        sorted = needs.trail.len();

        let facts = facts.unwrap_or(&own_facts);
        let mut found = Vec::new();
        needs.work += agendas.len();
        for (&agent, agenda) in agendas.iter_mut().filter(|(_, agenda)| agenda.has_others) {
            agenda.unscanned.extend(&facts[std::mem::replace(&mut agenda.facts_scanned, facts.len())..]);
            let before = agenda.switches.len();
            agenda.scan(agent, needs);
            found.extend(&agenda.switches[before..]);
        }
        found.retain(|&switch| needs.model.is_some_and(|model| model.holds(switch)));
        if !needs.try_all(&found) {
            return None;
        }
    }
    agendas.into_iter().map(|(agent, agenda)| agenda.into_view(agent, needs)).collect()
}
