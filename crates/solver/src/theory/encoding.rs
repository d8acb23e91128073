//! The CNF that describes one state: a Tseitin encoding with one polarity per definition (Plaisted and Greenbaum,
//! 1986).
//!
//! Each term literal that may have to hold in a state has a *state literal*. A true state literal makes its term
//! true, and a false one says nothing. There are three kinds:
//!
//! - An atom is encoded by a variable, with both signs.
//! - A compound literal has a *gate*: a Tseitin variable, which owns the clauses of `tseitin::for_each_clause`. A
//!   term that occurs with both polarities has two gates.
//! - A rigid literal has a *selector*, which has no clauses. A guess that makes the literal false disables the
//!   selector.
//!
//! Invariant: gates and selectors occur negatively only in their own clauses and in the redundant ones, and a gate is
//! numbered after its parts. So a gate can stay false, and cost nothing, until a query asks for it.

use std::ops::Range;

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Term, Terms};
use khow_sat::ProofId;
use rustc_hash::FxHashMap;

use super::prefixes::{Prefix, PrefixId, Prefixes};
use super::trail::{ClauseId, Trail};
use crate::recorder::Recorder;
use crate::subformulas::Subformulas;
use crate::tseitin::for_each_clause;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Atom,
    Selector,
    /// A gate that no fact has needed. It is false in every base.
    Gate,
    /// A gate within some fact. Bases may keep it true.
    FactGate,
}

impl Role {
    pub fn is_gate(self) -> bool {
        matches!(self, Self::Gate | Self::FactGate)
    }
}

pub struct Encoding {
    /// The state literal of each term literal.
    state_lits: Vec<Lit>,
    /// The term literal that each variable encodes.
    pub meanings: Vec<Lit>,
    pub roles: Vec<Role>,
    /// Variable `v` owns the clauses `bounds[v]..bounds[v + 1]`. The redundant ones come last:
    /// they say that the two gates of a term are not both true.
    bounds: Vec<ClauseId>,
    /// The gate that owns each clause, for the clauses that are not redundant.
    owners: Vec<u32>,
    /// The proof of each clause.
    pub proofs: Vec<ProofId>,
}

/// Marks a literal that has no state literal.
const UNUSED: Lit = Lit::FALSE;

impl Encoding {
    /// Returns the encoding and its clauses. It adds a term for each shared prefix of conjunctions.
    pub fn new(
        terms: &mut Terms,
        subformulas: &Subformulas,
        shared_part: u32,
        recorder: &Recorder,
        budget: &Budget,
    ) -> Result<(Self, Lists<Lit>), Stop> {
        let count = terms.count();
        let mut builder = Builder {
            prefixes: Prefixes::new(terms, &subformulas.inner, shared_part, budget)?,
            encoding: Self {
                state_lits: vec![UNUSED; 2 * count],
                meanings: Vec::new(),
                roles: Vec::new(),
                bounds: vec![0],
                owners: Vec::new(),
                proofs: Vec::new(),
            },
            clauses: Lists::default(),
            prefix_gates: FxHashMap::default(),
            twins: Vec::new(),
            terms,
            recorder,
        };

        for var in 0..count {
            budget.spend(8)?;
            builder.add_term(Lit::positive(var), subformulas);
        }

        for [one, other] in builder.twins {
            builder.clauses.push([!one, !other]);
            builder.encoding.proofs.push(recorder.tautology(builder.encoding.meaning(one)));
        }
        Ok((builder.encoding, builder.clauses))
    }

    /// The state literal of a constant, of an atom's literal, or of one of [`Subformulas::inner`].
    #[inline]
    pub fn state_lit(&self, lit: Lit) -> Lit {
        let state_lit = self.state_lits[lit.index()];
        debug_assert!(state_lit != UNUSED || lit == Lit::FALSE, "the literal has no handle");
        state_lit
    }

    /// The term literal that a state literal, or its negation, stands for in proofs.
    #[inline]
    pub fn meaning(&self, state_lit: Lit) -> Lit {
        self.meanings[state_lit.var()].negated_if(state_lit.is_negative())
    }

    /// The other gate of the term of `gate`, if it has two.
    pub fn twin(&self, gate: Lit) -> Option<Lit> {
        let meaning = self.meaning(gate);
        let [own, twin] = [meaning, !meaning].map(|lit| self.state_lits.get(lit.index()).copied());
        twin.filter(|&twin| self.roles[gate.var()].is_gate() && own == Some(gate) && twin != UNUSED)
    }

    /// Whether `lit` is a term of the input, and not a shared prefix.
    pub fn is_subformula(&self, lit: Lit) -> bool {
        lit.index() < self.state_lits.len()
    }

    pub fn variables(&self) -> usize {
        self.meanings.len()
    }

    #[inline]
    pub fn definition(&self, var: usize) -> Range<ClauseId> {
        self.bounds[var]..self.bounds[var + 1]
    }

    /// The gate that a clause defines, unless the clause is redundant.
    #[inline]
    pub fn owner(&self, id: ClauseId) -> Option<Lit> {
        self.owners.get(id as usize).map(|&var| Lit::positive(var as usize))
    }

    pub fn is_part_of_fact(&self, id: ClauseId) -> bool {
        self.owner(id).is_some_and(|gate| self.roles[gate.var()] == Role::FactGate)
    }

    /// Lets bases keep `state_lit` true, with the gates within it.
    pub fn mark_as_fact(&mut self, state_lit: Lit, trail: &Trail) {
        let mut next = Some(state_lit.var());
        let mut waiting = Vec::new();
        while let Some(var) = next {
            if self.roles[var] == Role::Gate {
                self.roles[var] = Role::FactGate;
                let parts = self.definition(var).flat_map(|id| trail.clause(id)).map(|lit| lit.var());
                waiting.extend(parts.filter(|&part| self.roles[part] == Role::Gate));
            }
            next = waiting.pop();
        }
    }
}

struct Builder<'a> {
    encoding: Encoding,
    clauses: Lists<Lit>,
    prefixes: Prefixes,
    /// The gate for the negation of each prefix that has two parts or more.
    prefix_gates: FxHashMap<PrefixId, Lit>,
    /// The two gates of each term that has both.
    twins: Vec<[Lit; 2]>,
    terms: &'a mut Terms,
    recorder: &'a Recorder,
}

impl Builder<'_> {
    fn add_term(&mut self, term: Lit, subformulas: &Subformulas) {
        if matches!(self.terms.get(term), Term::True | Term::Atom(_)) {
            let state_lit = self.close_variable(term, Role::Atom);
            self.encoding.state_lits[term.index()] = state_lit;
            self.encoding.state_lits[(!term).index()] = !state_lit;
            return;
        }

        let is_rigid = self.terms.is_rigid(term);
        for lit in [term, !term].into_iter().filter(|&lit| subformulas.inner.contains(lit)) {
            self.encoding.state_lits[lit.index()] =
                if is_rigid { self.close_variable(lit, Role::Selector) } else { self.add_gate(lit) };
        }

        let gates = [term, !term].map(|lit| self.encoding.state_lits[lit.index()]);
        if !is_rigid && !gates.contains(&UNUSED) {
            self.twins.push(gates);
        }
    }

    /// The variable that `close_variable` will make next.
    fn next_variable(&self) -> Lit {
        Lit::positive(self.encoding.variables())
    }

    /// Makes a variable that owns the clauses added since the last one.
    fn close_variable(&mut self, meaning: Lit, role: Role) -> Lit {
        let state_lit = self.next_variable();
        let encoding = &mut self.encoding;
        encoding.meanings.push(meaning);
        encoding.roles.push(role);
        encoding.bounds.push(self.clauses.len() as ClauseId);
        encoding.owners.resize(self.clauses.len(), state_lit.var() as u32);
        state_lit
    }

    fn add_gate(&mut self, lit: Lit) -> Lit {
        if let Some(prefix) = self.prefixes.longest_shared(lit) {
            return self.add_gate_with_prefix(lit, prefix);
        }
        let gate = self.next_variable();
        let encoding = &mut self.encoding;
        for_each_clause(self.terms, lit, |clause| {
            self.clauses
                .push([!gate].into_iter().chain(clause[1..].iter().map(|&part| encoding.state_lit(part))));
            encoding.proofs.push(self.recorder.definition(clause));
        });
        self.close_variable(lit, Role::Gate)
    }

    /// Encodes `lit`, the negation of a conjunction, as: the shared prefix is false, or one of the other parts is.
    fn add_gate_with_prefix(&mut self, lit: Lit, prefix: PrefixId) -> Lit {
        let links = self.prefixes.links(prefix);
        let denial = self.deny_prefix(&links);
        let mut others = self.terms.operands(lit).to_vec();
        others.retain(|&part| links.iter().all(|(_, link)| link.last != part));
        let mut hints = Vec::new();
        if self.recorder.is_on() {
            let mut conjunction = !self.encoding.meaning(denial);
            for end in (1..links.len()).rev() {
                let denial = self.deny_prefix(&links[..end]);
                let shorter = !self.encoding.meaning(denial);
                let parts = [shorter, links[end].1.last];
                hints.extend(parts.map(|part| self.recorder.definition(&[!conjunction, part])));
                conjunction = shorter;
            }
            for_each_clause(self.terms, lit, |clause| hints.push(self.recorder.definition(clause)));
        }

        let gate = self.next_variable();
        let encoding = &mut self.encoding;
        let denials = others.iter().map(|&part| encoding.state_lit(!part));
        let id = self.clauses.push([!gate, denial].into_iter().chain(denials));
        let meanings = self.clauses[id][1..].iter().map(|&state_lit| encoding.meaning(state_lit));
        let proof = self.recorder.propagation([!lit].into_iter().chain(meanings), hints);
        encoding.proofs.push(proof);
        self.close_variable(lit, Role::Gate)
    }

    /// The state literal for the negation of the last prefix in `links`. Each prefix there extends the one before.
    fn deny_prefix(&mut self, links: &[(PrefixId, Prefix)]) -> Lit {
        let known =
            (1..links.len()).rev().find_map(|end| Some((end, *self.prefix_gates.get(&links[end].0)?)));
        let (end, mut denial) = known.unwrap_or_else(|| (0, self.encoding.state_lit(!links[0].1.last)));
        for &(id, Prefix { last, .. }) in &links[end + 1..] {
            let shorter = !self.encoding.meaning(denial);
            let conjunction = self.terms.and(&mut vec![shorter, last]);
            self.clauses.push([!self.next_variable(), denial, self.encoding.state_lit(!last)]);
            self.encoding.proofs.push(self.recorder.definition(&[conjunction, !shorter, !last]));
            denial = self.close_variable(!conjunction, Role::Gate);
            self.prefix_gates.insert(id, denial);
        }
        denial
    }
}

/// Evaluates gates through their clauses, within bounds on work and depth.
pub struct Evaluator<'a, Value> {
    pub encoding: &'a Encoding,
    pub trail: &'a Trail,
    /// The value of a state literal, if that needs no look at its parts.
    pub value: Value,
    /// What a gate counts as once a bound is reached.
    pub fallback: bool,
    /// How many more literals may be looked at.
    pub allowance: usize,
}

impl<Value: Fn(Lit) -> Option<bool>> Evaluator<'_, Value> {
    /// Bounds the recursion.
    const DEEPEST: usize = 40;

    pub fn holds(&mut self, state_lit: Lit) -> bool {
        self.holds_within(state_lit, Self::DEEPEST)
    }

    fn holds_within(&mut self, state_lit: Lit, depth: usize) -> bool {
        if let Some(value) = (self.value)(state_lit) {
            return value;
        }
        for id in self.encoding.definition(state_lit.var()) {
            let clause = self.trail.clause(id);
            if depth == 0 || self.allowance < clause.len() {
                return self.fallback;
            }
            self.allowance -= clause.len();
            // A part that is known to hold saves looking into the others.
            let parts = clause.iter().copied().filter(|&lit| lit != !state_lit);
            if !parts.clone().any(|part| (self.value)(part) == Some(true))
                && !parts.into_iter().any(|part| self.holds_within(part, depth - 1))
            {
                return false;
            }
        }
        true
    }
}
