//! Bounded model finding in the style of MACE: looks for a model with very few states, by one SAT call for each
//! number of states.
//!
//! It is incomplete, as it tries only models of one simple kind. State `t` has an action that leads to it alone, from
//! a set of states `from[t]` that includes `t`. Where `t` is in `from[u]`, so is all of `from[t]`, so a plan of
//! several actions does no more than its last one. `Kh(a, b)` is then true exactly when `a` lies within `b`, or
//! within `from[t]` for some `b` state `t`. The same goes for `Khm(a, m, b)`, as one step is enough. Each class of an
//! agent is one of those actions, or the empty plan. `Khw(a, b)` may be true in more cases, unless there is just one
//! state.

use std::collections::BTreeMap;

use khow_base::budget::{Budget, Stop};
use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::{Lit, Term, Terms};
use khow_sat::{Limit, Log, ProofId, Sat, Solved};

use super::draft::{Action, Draft};
use crate::subformulas::Subformulas;
use crate::tuning::Tuning;
use crate::tuning::models::{LARGEST_CHEAP, LARGEST_EXPENSIVE, MOST_CONFLICTS};
use crate::variants::has_empty_plan;

/// The attempts with one state, two states and so on.
pub struct Attempts {
    statements: Vec<Lit>,
    /// The subterms of the statements, operands first.
    subterms: Vec<Lit>,
    /// How many operands they have, and how many of them are abilities or inabilities.
    operands: usize,
    modals: usize,
    next: usize,
    most_states: usize,
}

impl Attempts {
    pub fn new(terms: &Terms, statements: &[Lit], subformulas: &Subformulas, tuning: Tuning) -> Self {
        let subterms = terms.subterms(statements.iter().copied());
        let operands = subterms.iter().map(|&term| terms.operands(term).len()).sum();
        let modals = subformulas.abilities.len() + subformulas.inabilities.len();
        // With no abilities and no inabilities, the general construction has one state, and needs no search for it.
        let has_weak = subformulas.inabilities.iter().any(|modal| modal.operator.kind.may_stop_early());
        let most_states =
            if modals == 0 { 0 } else { tuning.few_states.min(if has_weak { 1 } else { usize::MAX }) };
        Self { statements: statements.to_vec(), subterms, operands, modals, next: 1, most_states }
    }

    pub fn try_cheap(
        &mut self,
        most_states: usize,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<Draft>, Stop> {
        self.try_up_to(most_states, LARGEST_CHEAP, terms, budget)
    }

    pub fn try_expensive(&mut self, terms: &Terms, budget: &Budget) -> Result<Option<Draft>, Stop> {
        self.try_up_to(usize::MAX, LARGEST_EXPENSIVE, terms, budget)
    }

    fn try_up_to(
        &mut self,
        most_states: usize,
        largest: usize,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<Draft>, Stop> {
        while self.next <= self.most_states.min(most_states) {
            let states = self.next;
            let estimated_literals = states * (self.operands + 4 * states * self.modals);
            if states > 1 && estimated_literals > largest {
                break;
            }
            self.next += 1;
            let mut encoding = Encoding::new(terms, states, budget);
            for &term in &self.subterms {
                budget.spend(16 * states)?;
                encoding.define(term);
            }
            for &statement in &self.statements {
                encoding.sat.add(&[encoding.value(statement, 0)], ProofId::NONE);
            }
            match encoding.sat.solve(&[], Limit::Conflicts(MOST_CONFLICTS))? {
                Solved::Sat => return Ok(Some(encoding.draft(&self.subterms))),
                Solved::Unsat => {}
                Solved::Undecided => self.most_states = 0,
            }
        }
        Ok(None)
    }
}

struct Encoding<'a> {
    terms: &'a Terms,
    states: usize,
    sat: Sat,
    variables: usize,
    /// The literal for each term in each state.
    values: Vec<Lit>,
    /// `from[t][s]`: whether the action that leads to `t` can be executed in `s`.
    from: Vec<Vec<Lit>>,
    /// For each agent, whether she has the action that leads to each state, and then whether she has the empty plan.
    classes: BTreeMap<u32, Vec<Lit>>,
}

impl<'a> Encoding<'a> {
    fn new(terms: &'a Terms, states: usize, budget: &Budget) -> Self {
        // This solver begins by trying the variables in order, so the atoms go before what they decide.
        let sat = Sat::new(budget, &Log::off());
        let values = vec![Lit::TRUE; states * terms.count()];
        let mut encoding =
            Self { terms, states, sat, variables: 1, values, from: Vec::new(), classes: BTreeMap::new() };
        encoding.sat.add(&[Lit::TRUE], ProofId::NONE);

        for to in 0..states {
            let sources =
                (0..states).map(|state| if state == to { Lit::TRUE } else { encoding.fresh() }).collect();
            encoding.from.push(sources);
        }

        for (last, first, state) in
            (0..states.pow(3)).map(|all| (all % states, all / states % states, all / states / states))
        {
            let from = &encoding.from;
            encoding.sat.add(&[!from[last][first], !from[first][state], from[last][state]], ProofId::NONE);
        }
        encoding
    }

    /// The solver tries its variables true first, and this literal is then false, which keeps models sparse.
    fn fresh(&mut self) -> Lit {
        let variable = Lit::positive(self.variables);
        self.variables += 1;
        self.sat.declare(variable, variable);
        !variable
    }

    fn value(&self, lit: Lit, state: usize) -> Lit {
        self.values[lit.var() * self.states + state].negated_if(lit.is_negative())
    }

    fn and(&mut self, mut parts: Vec<Lit>) -> Lit {
        parts.retain(|&part| part != Lit::TRUE);
        match parts[..] {
            _ if parts.contains(&Lit::FALSE) => Lit::FALSE,
            [] => Lit::TRUE,
            [only] => only,
            _ => {
                let all = self.fresh();
                for part in &mut parts {
                    self.sat.add(&[!all, *part], ProofId::NONE);
                    *part = !*part;
                }
                parts.push(all);
                self.sat.add(&parts, ProofId::NONE);
                all
            }
        }
    }

    fn implies(&mut self, premise: Lit, conclusion: Lit) -> Lit {
        !self.and(vec![premise, !conclusion])
    }

    fn define(&mut self, term: Lit) {
        for state in 0..self.states {
            self.values[term.var() * self.states + state] = match self.terms.get(term) {
                _ if state > 0 && self.terms.is_rigid(term) => self.value(term, 0),
                Term::True => Lit::TRUE,
                Term::Atom(_) => self.fresh(),
                Term::And(parts) => self.and(parts.iter().map(|&part| self.value(part, state)).collect()),
                Term::Iff(left, right) => {
                    let left = self.value(left, state);
                    let right = self.value(right, state);
                    let halves = vec![self.implies(left, right), self.implies(right, left)];
                    self.and(halves)
                }
                Term::Knows(modality) => self.knows(modality),
                Term::Local(..) => unreachable!("the lazy engine is not for the strategic logic"),
            };
        }
    }

    fn knows(&mut self, Modality { kind, pre, post, .. }: Modality<Lit>) -> Lit {
        let has = self.plans_of(kind);
        let goals: Vec<Lit> = (0..self.states).map(|state| self.value(post, state)).collect();
        let stays = self.lies_within(pre, &goals);
        let mut failures = vec![!self.and(vec![stays, has[self.states]])];
        if !has_empty_plan(kind) {
            failures.push(!self.lies_within(pre, &vec![Lit::FALSE; self.states]));
        }

        // With one state, its action does what the empty plan does.
        for to in (0..self.states).filter(|&to| goals.len() > 1 && goals[to] != Lit::FALSE) {
            let is_executable = self.lies_within(pre, &self.from[to].clone());
            failures.push(!self.and(vec![is_executable, goals[to], has[to]]));
        }
        !self.and(failures)
    }

    /// Which plans a modality may use, in the order of `classes`.
    fn plans_of(&mut self, kind: Kind) -> Vec<Lit> {
        let Kind::Agent(agent) = kind else { return vec![Lit::TRUE; self.states + 1] };
        if !self.classes.contains_key(&agent) {
            let has = (0..=self.states)
                .map(|plan| if self.states == 1 && plan == 0 { Lit::FALSE } else { self.fresh() })
                .collect();
            self.classes.insert(agent, has);
        }
        self.classes[&agent].clone()
    }

    /// Whether each state that has the term `set` is among `states`.
    fn lies_within(&mut self, set: Lit, states: &[Lit]) -> Lit {
        let cases =
            (0..self.states).map(|state| self.implies(self.value(set, state), states[state])).collect();
        self.and(cases)
    }

    fn draft(&self, subterms: &[Lit]) -> Draft {
        let atoms = |state: usize| {
            let true_terms = subterms.iter().filter(|&&term| self.sat.holds(self.value(term, state)));
            let mut atoms: Vec<u32> = true_terms
                .filter_map(
                    |&term| if let Term::Atom(atom) = self.terms.get(term) { Some(atom) } else { None },
                )
                .collect();
            atoms.sort_unstable();
            atoms
        };
        let mut actions = Vec::new();
        let mut classes = Vec::new();
        let owners = |plan: usize| {
            self.classes.iter().filter(move |(_, has)| self.sat.holds(has[plan])).map(|(&agent, _)| agent)
        };

        for (to, from) in self.from.iter().enumerate() {
            let from: Vec<u32> =
                (0..).zip(from).filter(|&(_, &lit)| self.sat.holds(lit)).map(|(state, _)| state).collect();
            if from.len() > 1 || owners(to).next().is_some() {
                classes.extend(owners(to).map(|agent| (agent, vec![actions.len() as u32])));
                actions.push(Action::new(from, vec![to as u32], None));
            }
        }
        classes.extend(owners(self.states).map(|agent| (agent, Vec::new())));
        Draft { states: (0..self.states).map(atoms).collect(), actions, classes, ..Draft::default() }
    }
}
