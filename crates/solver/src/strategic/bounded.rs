//! Bounded model finding in the style of MACE, for knowledge and strategies: a CNF whose models are Kripke models with a
//! given number of states. The engine uses it to find small models, and `mus` rotates its models.
//!
//! Each agent has a free partition, and one action for each state, which leads there and perhaps to other states too. An
//! action has the same outcomes throughout a class. A true `Kh` must be done in one step, and the states where one is
//! false must form a trap. So the encoding is sound, but misses models that need more actions or longer strategies.
//!
//! Literals are defined on demand, and in one direction (Plaisted and Greenbaum). The terms at state 0 keep their own
//! numbers.

use std::collections::BTreeMap;

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_logic::modality::Local;
use khow_logic::terms::{Lit, Term, Terms};

use super::closure::{body, known};
use crate::lit_set::LitSet;
use crate::model::{Action, Block, Draft};
use crate::tseitin::for_each_clause;

/// One agent's part of the model.
#[derive(Clone, Default)]
struct Relations {
    /// `confuses[s][t]`: whether she cannot tell the two states apart.
    confuses: Vec<Vec<Lit>>,
    /// `edges[m][s][t]`: whether her action for the state `m` may lead from `s` to `t`. It can be executed in `s` if it
    /// may lead to `m`. This is empty until she has a `Kh`.
    edges: Vec<Vec<Vec<Lit>>>,
}

pub struct Encoding<'a> {
    terms: &'a Terms,
    pub states: usize,
    pub clauses: Lists<Lit>,
    pub variables: usize,
    /// The literal for each term in each state other than 0, where it has one.
    values: Vec<Option<Lit>>,
    agents: BTreeMap<u32, Relations>,
    /// The literals of the CNF that have been asked for, and so get the clauses of their meaning.
    defined: LitSet,
    undefined: Vec<(Lit, usize)>,
}

impl<'a> Encoding<'a> {
    /// Defines the `statements` at state 0, and does not assert them.
    pub fn new(terms: &'a Terms, statements: &[Lit], states: usize, budget: &Budget) -> Result<Self, Stop> {
        let mut encoding = Self {
            terms,
            states,
            clauses: Lists::default(),
            variables: terms.count(),
            values: vec![None; (states - 1) * terms.count()],
            agents: BTreeMap::new(),
            defined: LitSet::default(),
            undefined: Vec::new(),
        };
        encoding.clauses.push([Lit::TRUE]);
        for &statement in statements {
            encoding.value(statement, 0);
            while let Some((lit, state)) = encoding.undefined.pop() {
                budget.spend(8 * states)?;
                encoding.define(lit, state);
            }
        }
        Ok(encoding)
    }

    /// The literals of state 0 that a solver should try false first, which keeps its models sparse.
    pub fn disfavoured(&self) -> Vec<Lit> {
        let is_atom = |term: Lit| matches!(self.terms.get(term), Term::Atom(_));
        let terms = (1..self.terms.count()).map(Lit::positive);
        let used = terms.filter(|&term| self.defined.contains(term) || self.defined.contains(!term));
        used.map(|term| term.negated_if(!self.defined.contains(term) && !is_atom(term))).collect()
    }

    /// The solver tries its variables true first, and this literal is then false, as those of `disfavoured` are.
    fn fresh(&mut self) -> Lit {
        self.variables += 1;
        !Lit::positive(self.variables - 1)
    }

    /// Adds a clause, without its constants.
    fn add(&mut self, clause: &[Lit]) {
        if !clause.contains(&Lit::TRUE) {
            self.clauses.push(clause.iter().copied().filter(|&lit| lit != Lit::FALSE));
        }
    }

    /// A literal that implies both.
    fn both(&mut self, one: Lit, other: Lit) -> Lit {
        match one {
            Lit::TRUE => other,
            Lit::FALSE => Lit::FALSE,
            _ => {
                let both = self.fresh();
                self.add(&[!both, one]);
                self.add(&[!both, other]);
                both
            }
        }
    }

    fn slot(&self, lit: Lit, state: usize) -> Option<usize> {
        (state > 0 && !self.terms.is_rigid(lit)).then(|| (state - 1) * self.terms.count() + lit.var())
    }

    /// A literal that is true only if `lit` holds at `state`.
    fn value(&mut self, lit: Lit, state: usize) -> Lit {
        let value = match self.slot(lit, state) {
            None => lit,
            Some(slot) => {
                let is_atom = matches!(self.terms.get(lit), Term::Atom(_));
                let term = self.values[slot]
                    .unwrap_or_else(|| self.fresh().negated_if(lit.is_negative() && !is_atom));
                self.values[slot] = Some(term);
                term.negated_if(lit.is_negative())
            }
        };
        if self.defined.insert(value) {
            self.undefined.push((lit, state));
        }
        value
    }

    fn define(&mut self, lit: Lit, state: usize) {
        let terms = self.terms;
        match terms.get(lit) {
            Term::Local(Local::How(agent), _) => self.define_ability(lit, agent, state),
            Term::Local(Local::That(agent), _) => {
                let class = self.relations(agent).confuses[state].clone();
                self.define_box(lit, state, &class);
            }
            Term::Knows(_) => self.define_box(lit, state, &vec![Lit::TRUE; self.states]),
            Term::True | Term::Atom(_) | Term::And(_) | Term::Iff(..) => {
                for_each_clause(terms, lit, |clause| {
                    let mut values = vec![!self.value(lit, state)];
                    values.extend(clause[1..].iter().map(|&part| self.value(part, state)));
                    self.add(&values);
                })
            }
        }
    }

    /// Defines a `K` or an `A`, or its negation. It speaks of the states whose literal in `scope` is true.
    fn define_box(&mut self, lit: Lit, state: usize, scope: &[Lit]) {
        let value = self.value(lit, state);
        let operand = body(self.terms, lit).expect("the literal is modal");
        let mut witnesses = vec![!value];
        for (other, &is_within) in scope.iter().enumerate() {
            let has_operand = self.value(operand, other);
            if lit.is_negative() {
                witnesses.push(self.both(is_within, has_operand));
            } else {
                self.add(&[!value, !is_within, has_operand]);
            }
        }
        if lit.is_negative() {
            self.add(&witnesses);
        }
    }

    fn define_ability(&mut self, lit: Lit, agent: u32, state: usize) {
        let value = self.value(lit, state);
        let knows_goal = known(self.terms, lit);
        let mut ways = vec![!value, self.value(knows_goal.negated_if(lit.is_negative()), state)];

        for action in (0..self.states).filter(|&action| action != state) {
            let outcomes = self.outcomes(agent, action, state);
            let others = outcomes.iter().copied().enumerate().filter(|&(other, _)| other != state);
            if lit.is_negative() {
                let mut setbacks = vec![!value, !outcomes[action]];
                for (other, is_outcome) in others {
                    let is_trapped = self.value(lit, other);
                    setbacks.push(if other == action {
                        is_trapped
                    } else {
                        self.both(is_outcome, is_trapped)
                    });
                }
                self.add(&setbacks);
            } else {
                let takes_action = self.fresh();
                self.add(&[!takes_action, outcomes[action]]);
                for (other, is_outcome) in others {
                    let arrives = self.value(knows_goal, other);
                    self.add(&[!takes_action, !is_outcome, arrives]);
                }
                ways.push(takes_action);
            }
        }
        self.add(&ways);
    }

    /// All triples of states.
    fn triples(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        let states = self.states;
        (0..states.pow(3)).map(move |all| [all % states, all / states % states, all / states / states])
    }

    fn relations(&mut self, agent: u32) -> &mut Relations {
        if !self.agents.contains_key(&agent) {
            let mut confuses = vec![vec![Lit::TRUE; self.states]; self.states];
            for (one, other) in (0..self.states).flat_map(|one| (0..one).map(move |other| (one, other))) {
                confuses[one][other] = self.fresh();
                confuses[other][one] = confuses[one][other];
            }
            for [first, middle, last] in self.triples() {
                if first < last && middle != first && middle != last {
                    self.add(&[!confuses[first][middle], !confuses[middle][last], confuses[first][last]]);
                }
            }
            self.agents.insert(agent, Relations { confuses, edges: Vec::new() });
        }
        self.agents.entry(agent).or_default()
    }

    /// For each state, whether the agent's `action` may lead there from `state`.
    fn outcomes(&mut self, agent: u32, action: usize, state: usize) -> Vec<Lit> {
        if self.relations(agent).edges.is_empty() {
            let confuses = self.relations(agent).confuses.clone();
            let mut edges = vec![vec![vec![Lit::FALSE; self.states]; self.states]; self.states];
            // An action that may stay in its class helps no strategy.
            for [action, from, to] in
                self.triples().filter(|&[action, from, to]| from != action && from != to)
            {
                edges[action][from][to] = self.fresh();
            }
            for [action, from, to] in self.triples() {
                let edge = edges[action][from][to];
                if to != action {
                    self.add(&[!edge, edges[action][from][action]]);
                }
                for other in (0..self.states).filter(|&other| other != from) {
                    self.add(&[!edge, !confuses[from][other], edges[action][other][to]]);
                }
            }
            self.relations(agent).edges = edges;
        }
        self.relations(agent).edges[action][state].clone()
    }

    /// The model in which the literals of the CNF have the values of `holds`. It has no partition for the agents after the
    /// last one that it speaks of.
    pub fn draft(&self, holds: impl Fn(Lit) -> bool) -> Draft {
        let mut draft = Draft { states: vec![Vec::new(); self.states], ..Draft::default() };
        for term in (0..self.terms.count()).map(Lit::positive) {
            let Term::Atom(atom) = self.terms.get(term) else { continue };
            for (state, atoms) in draft.states.iter_mut().enumerate() {
                let value = self.slot(term, state).map_or(Some(term), |slot| self.values[slot]);
                if value.is_some_and(|value| self.defined.contains(value) && holds(value)) {
                    atoms.push(atom);
                }
            }
        }

        let members = |row: &Vec<Lit>| -> Vec<u32> {
            (0..).zip(row).filter(|&(_, &lit)| holds(lit)).map(|(state, _)| state).collect()
        };
        for (&agent, Relations { confuses, edges }) in &self.agents {
            let classes = (0..).zip(confuses.iter().map(members)).filter(|(state, class)| class[0] == *state);
            draft.partitions.resize(agent as usize, Vec::new());
            draft.partitions.push(classes.map(|(_, class)| class).collect());
            for action in edges {
                let blocks =
                    (0..).zip(action).map(|(state, row)| Block { from: vec![state], to: members(row) });
                let blocks: Vec<Block> = blocks.filter(|block| !block.to.is_empty()).collect();
                if !blocks.is_empty() {
                    draft.actions.push(Action { blocks, serves: None, owner: Some(agent) });
                }
            }
        }
        draft
    }
}
