//! What the searches found, as data from which a certificate can be written.
//!
//! Evidence is kept only on request, and is given a *room*: the bytes that its certificate may take. Each finding is
//! charged a lower bound on the length of its text. So evidence is dropped only if its certificate would be declined
//! anyway, and its memory stays in proportion to that limit.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_logic::amount::Amount;
use khow_logic::certificate::BYTES_PER_NUMBER;
use khow_logic::formula::{Arena, Id};
use khow_logic::terms::{Lit, Terms};

/// The least text that a [`Link`] takes.
pub const BYTES_PER_LINK: usize = 2 * BYTES_PER_NUMBER;

/// The text that `number` takes, with one separator.
fn text_bytes(number: u32) -> usize {
    BYTES_PER_NUMBER + number.checked_ilog10().unwrap_or(0) as usize
}

/// An action, and the index of the set of a family that subsumes the action's result.
pub type Link = (u32, u32);

/// An antichain of sets of states that is closed under the actions up to subsumption. It is an inductive certificate
/// that there is no plan.
///
/// In a forward family, each set that a plan can lead to includes a member, and no member lies within the goal. In a
/// backward family, each set from which the rest of a plan reaches the goal lies within a member, and no action leads
/// from the start into a member.
#[derive(Default)]
pub struct InductiveFamily {
    pub(crate) is_forward: bool,
    /// The member that subsumes the set from which the search began: the start, or backward the goal.
    pub(crate) root: u32,
    /// The links of that first set itself.
    pub(crate) root_links: Vec<Link>,
    /// By member: its states, as maximal intervals with both ends included.
    pub(crate) intervals: Lists<(u32, u32)>,
    /// By member.
    pub(crate) links: Lists<Link>,
    least_bytes: usize,
}

impl InductiveFamily {
    pub(crate) fn new(is_forward: bool, root: u32, root_links: Vec<Link>) -> Self {
        Self { is_forward, root, root_links, ..Self::default() }
    }

    /// Adds a member, whose `states` come in increasing order.
    pub(crate) fn push(&mut self, states: impl Iterator<Item = u32>, links: impl Iterator<Item = Link>) {
        let mut states = states.peekable();
        let intervals = std::iter::from_fn(|| {
            let first = states.next()?;
            let mut last = first;
            while let Some(next) = states.next_if_eq(&(last + 1)) {
                last = next;
            }
            self.least_bytes += text_bytes(first);
            Some((first, last))
        });
        self.intervals.push(intervals);

        let member = self.links.push(links);
        self.least_bytes +=
            self.links[member].iter().map(|&(_, set)| BYTES_PER_NUMBER + text_bytes(set)).sum::<usize>();
    }

    pub(crate) fn least_bytes(&self) -> usize {
        self.least_bytes
    }
}

/// A vertex of the product of a model with an automaton: a state, and a node of the automaton.
pub type Configuration = (u32, u32);

fn configuration_bytes(configurations: &[Configuration]) -> usize {
    configurations.iter().map(|&(state, node)| text_bytes(state) + text_bytes(node)).sum()
}

/// The most that the runs of a class have spent on reaching each configuration. It is an inductive invariant which
/// shows that they keep to the budget, and it is empty if there is no budget.
#[derive(Default)]
pub struct CostBounds {
    pub configurations: Vec<Configuration>,
    /// By configuration: an amount for each resource.
    pub amounts: Lists<Amount>,
}

/// A run of a plan of a class that gets stuck, misses the goal or exceeds the budget.
pub struct FailingRun {
    /// The resource that it spends too much of, if that is how it fails.
    pub overspent: Option<usize>,
    pub configurations: Vec<Configuration>,
}

impl FailingRun {
    pub fn least_bytes(&self) -> usize {
        configuration_bytes(&self.configurations)
    }
}

/// What settles a modality. The parts that only a certificate needs are empty unless evidence was requested.
pub enum Finding {
    Plan(Vec<u32>),
    /// There is no plan. The family is also missing if it did not fit in the room.
    NoPlan(Option<InductiveFamily>),
    /// There is no plan, because a start state has a higher rank than every goal state (see `scc`).
    Outranked,
    /// Every plan of the agent's class with this index is a witness.
    Class(u32, CostBounds),
    /// No class of the agent works. There is a run for each class.
    NoClass(Vec<FailingRun>),
    /// For a unary `Kh`: a state and an action for each winning class outside the goal, in the attractor's order.
    Strategy(Vec<(u32, u32)>),
}

impl Finding {
    /// A lower bound on the length of its text, or `None` if a search has found it too long already.
    fn least_bytes(&self) -> Option<usize> {
        Some(match self {
            Self::Plan(plan) => BYTES_PER_NUMBER * plan.len(),
            Self::NoPlan(family) => family.as_ref()?.least_bytes(),
            Self::Outranked => 0,
            Self::Class(_, bounds) => {
                configuration_bytes(&bounds.configurations) + BYTES_PER_NUMBER * bounds.amounts.items().len()
            }
            Self::NoClass(runs) => runs.iter().map(FailingRun::least_bytes).sum(),
            Self::Strategy(rows) => rows.iter().map(|&(state, _)| text_bytes(state) + BYTES_PER_NUMBER).sum(),
        })
    }
}

/// All that the certificate of an evaluation says. [`write_evaluation`](crate::write_evaluation) writes it.
///
/// A certificate speaks of terms, which are formulas in a normal form. Several formulas may have the same term, and only
/// the first of them gets a finding.
pub struct Evidence {
    pub(crate) terms: Terms,
    /// By formula: its term.
    lits: Vec<Lit>,
    /// By term: whether it is in `order`.
    is_listed: Vec<bool>,
    /// The terms of the evaluated formulas, operands first.
    pub(crate) order: Vec<Lit>,
    /// Each finding with the position of its term in `order`, sorted by that.
    pub(crate) findings: Vec<(usize, Finding)>,
    /// By state, once a finding is [`Finding::Outranked`].
    pub(crate) ranks: Option<Vec<u32>>,
    /// The room that is left, or `None` once a finding has not fitted.
    room: Option<usize>,
}

impl Evidence {
    pub(crate) fn new(arena: &Arena, room: usize, budget: &Budget) -> Result<Self, Stop> {
        let (terms, lits) = Terms::lower(arena, budget)?;
        Ok(Self {
            is_listed: vec![false; terms.count()],
            terms,
            lits,
            order: Vec::new(),
            findings: Vec::new(),
            ranks: None,
            room: Some(room),
        })
    }

    pub(crate) fn is_too_large(&self) -> bool {
        self.room.is_none()
    }

    /// Lists the term of `formula`, whose operands must have been listed. If the term is new and could need a finding,
    /// this returns the room for one.
    pub(crate) fn list(&mut self, formula: Id) -> Option<usize> {
        let lit = self.lits[formula.index()];
        // `Kh(a, false)` just says that `a` holds nowhere, so it needs no finding. `A` and `E` are lowered to it, and
        // then no formula stands for its second operand.
        let is_universal = self.terms.as_fact(Lit::positive(lit.var())).is_some();
        if is_universal {
            self.list_term(Lit::TRUE);
        }

        let is_new = self.list_term(lit);
        self.room.filter(|_| is_new && !is_universal)
    }

    fn list_term(&mut self, lit: Lit) -> bool {
        let is_new = !std::mem::replace(&mut self.is_listed[lit.var()], true);
        if is_new {
            self.order.push(lit);
        }
        is_new
    }

    /// Keeps `finding` for the term that was listed last. If it does not fit, all findings are dropped.
    pub(crate) fn keep(&mut self, finding: Finding) {
        self.room = self.room.zip(finding.least_bytes()).and_then(|(room, bytes)| room.checked_sub(bytes));
        if self.is_too_large() {
            self.findings = Vec::new();
        } else {
            self.findings.push((self.order.len() - 1, finding));
        }
    }
}
