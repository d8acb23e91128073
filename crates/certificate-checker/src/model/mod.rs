//! An evaluation in a listed model: the terms of a formula, operands first, and for each modality its evidence.
//!
//! Invariant: each term that has been declared, and is still to be used, has the states where it holds.

mod classes;
mod plans;
mod strategies;
mod transitions;

use khow_base::budget::Budget;
use khow_logic::formula::{Arena, Id};
use khow_logic::modality::{Local, Modality};
use khow_logic::model::{Model, Partition};
use khow_logic::sets::{StateSet, Truth};
use khow_logic::terms::{Lit, Term, Terms};
use rustc_hash::FxHashMap;
use transitions::Transitions;

use crate::ModelFormula;
use crate::declarations::{Declared, DeclaredTerms};
use crate::text::{Checked, Line, Text, index, number, require};

const NO_STATE: &str = "the model has no such state";

pub fn verdict(text: &mut Text<'_>, formula: &ModelFormula<'_>) -> Checked<bool> {
    let model = formula.model;
    let states_by_atom = model.props().inverted(model.atoms.len(), |atom| atom as usize);
    let states = |atom: u32| {
        formula.atoms[atom as usize].map_or(Vec::new(), |own| states_by_atom[own as usize].to_vec())
    };
    Evidence::new(text, model).verdict(formula.arena, formula.statements, states, formula.starts)
}

/// Reads the evidence about one model.
pub struct Evidence<'a, 't> {
    text: &'a mut Text<'t>,
    model: &'a Model,
    transitions: Transitions<'a>,
    actions: Declared,
    /// By state; no transition lowers them.
    ranks: Option<Vec<usize>>,
    /// By the formula's agent.
    partitions: FxHashMap<u32, Partition>,
    budget: &'t Budget,
}

impl<'a, 't> Evidence<'a, 't> {
    pub fn new(text: &'a mut Text<'t>, model: &'a Model) -> Self {
        let budget = text.budget;
        Self {
            text,
            model,
            transitions: Transitions::new(model, budget.clone()),
            actions: Declared::default(),
            ranks: None,
            partitions: FxHashMap::default(),
            budget,
        }
    }

    fn state(&self, word: &[u8]) -> Checked<u32> {
        index(word, self.model.states.len(), NO_STATE)
    }

    /// Takes any lines that declare actions or ranks.
    fn declarations(&mut self) -> Checked {
        loop {
            if let Some(line) = self.text.next_if(b"action")? {
                self.actions.declare(
                    line.words().rest(),
                    &self.model.actions,
                    "the model has no such action",
                )?;
            } else if let Some(line) = self.text.next_if(b"ranks")? {
                self.read_ranks(&line)?;
            } else {
                return Ok(());
            }
        }
    }

    /// The next line that is no declaration.
    fn next(&mut self) -> Checked<Line> {
        self.declarations()?;
        self.text.next()
    }

    fn read_ranks(&mut self, line: &Line) -> Checked {
        require(self.ranks.is_none(), "the ranks are given twice")?;
        let ranks: Vec<usize> = line.words().rest().map(number).collect::<Checked<_>>()?;
        require(ranks.len() == self.model.states.len(), "expected one rank for each state")?;
        for block in self.model.blocks() {
            self.budget.spend(block.from.len() + block.to.len())?;
            let rank = |&state: &u32| ranks[state as usize];
            let highest_source = block.from.iter().map(rank).max().unwrap_or(0);
            require(
                block.to.iter().all(|target| rank(target) >= highest_source),
                "a transition lowers the rank",
            )?;
        }
        self.ranks = Some(ranks);
        Ok(())
    }

    /// Reads all up to `qed`. `states` has those of each atom of the arena. The verdict is about `starts`, or if there
    /// are none, all states.
    pub fn verdict(
        &mut self,
        arena: &Arena,
        statements: &[Id],
        states: impl Fn(u32) -> Vec<u32>,
        starts: &[u32],
    ) -> Checked<bool> {
        let (mut terms, lits) = Terms::lower(arena, self.budget)?;
        let statements: Vec<Lit> = statements.iter().map(|id| lits[id.index()]).collect();
        let mut truths = Truths::new(&terms, &statements);
        let mut declared = DeclaredTerms::of_formulas(arena, &lits);
        let count = self.model.states.len();
        let everywhere = Truth::everywhere(count);

        self.declarations()?;
        while let Some(line) = self.text.next_if(b"term")? {
            let term = declared.declare(line.words().rest(), &mut terms, |_| Ok(()))?;
            require(truths.is_due(term), "the term is no part of the formula, or is declared twice")?;
            let operands = terms.operands(term).iter().map(|&operand| truths.take(operand));
            let operands: Vec<Truth> = operands.collect::<Checked<_>>()?;
            self.budget.spend(operands.iter().map(Truth::work).sum())?;
            let truth = match terms.get(term) {
                Term::True => everywhere.clone(),
                Term::Atom(atom) => StateSet::new(states(atom), count).into(),
                Term::And(_) => operands[1..].iter().fold(operands[0].clone(), |all, next| all.and(next)),
                Term::Iff(..) => operands[0].iff(&operands[1]),
                Term::Local(local, _) => self.local(arena, local, &operands[0])?,
                Term::Knows(_) if terms.as_fact(term).is_some() => {
                    everywhere.negated_if(!operands[0].is_nowhere())
                }
                Term::Knows(parts) => {
                    let operands: Vec<&Truth> = operands.iter().collect();
                    let modality = Modality::from_operands(parts.kind, &operands).map(Truth::clone);
                    let holds = match parts.kind.agent() {
                        Some(agent) => self.has_class(&arena.agents()[agent as usize], &modality)?,
                        None => self.has_plan(&modality)?,
                    };
                    everywhere.negated_if(!holds)
                }
            };
            truths.set(term, truth);
            self.declarations()?;
        }

        let mut all = everywhere;
        for statement in statements {
            all = all.and(
                &truths
                    .take(statement)
                    .map_err(|_| "expected `term`, as a statement of the formula has not been declared")?,
            );
        }
        let holds = all.holds_at(starts);
        self.text.conclude(if holds { "TRUE" } else { "FALSE" }).map(|()| holds)
    }

    fn local(&mut self, arena: &Arena, local: Local, goal: &Truth) -> Checked<Truth> {
        let (agent, model) = (local.agent(), self.model);
        let (_, observer) =
            model.observer_of(&arena.agents()[agent as usize]).ok_or("the model has no such agent")?;
        let partition =
            self.partitions.remove(&agent).unwrap_or_else(|| Partition::new(observer, model.states.len()));
        self.budget.spend(goal.listed().map_or(model.states.len(), StateSet::len))?;
        let mut classes = partition.classes_within(goal);
        if let Local::How(_) = local {
            self.win(&mut classes, observer, &partition)?;
        }
        let truth = partition.truth_of(classes.into_iter());
        self.partitions.insert(agent, partition);
        Ok(truth)
    }
}

/// Where each term holds. That is dropped after its last use, so a deep formula needs little memory.
struct Truths {
    /// By term.
    uses: Vec<u32>,
    truths: Vec<Option<Truth>>,
}

impl Truths {
    fn new(terms: &Terms, statements: &[Lit]) -> Self {
        let mut uses = vec![0; terms.count()];
        let subterms = terms.subterms(statements.iter().copied());
        for used in subterms.iter().flat_map(|&term| terms.operands(term)).chain(statements) {
            uses[used.var()] += 1;
        }
        Self { uses, truths: vec![None; terms.count()] }
    }

    fn is_due(&self, term: Lit) -> bool {
        !term.is_negative()
            && self.uses.get(term.var()).is_some_and(|&uses| uses > 0)
            && self.truths[term.var()].is_none()
    }

    fn set(&mut self, term: Lit, truth: Truth) {
        self.truths[term.var()] = Some(truth);
    }

    fn take(&mut self, lit: Lit) -> Checked<Truth> {
        let truth = self.truths[lit.var()]
            .as_ref()
            .ok_or("a term is used before it is declared")?
            .negated_if(lit.is_negative());
        self.uses[lit.var()] -= 1;
        self.truths[lit.var()].take_if(|_| self.uses[lit.var()] == 0);
        Ok(truth)
    }
}
