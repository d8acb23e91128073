//! The database of proved clauses, and the check of each new one.
//!
//! Invariant: in every model, a clause that is marked `is_everywhere` holds in all states, and any other holds in each
//! state that satisfies the statements.

use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Term, Terms};

use super::rules::{self, Axiom, Rule};
use super::strategic::StrategicRule;

/// Why a clause holds. Clauses are cited by index.
pub enum Justification<'a> {
    /// It contains a statement.
    Input,
    /// It follows from this term's Tseitin definition.
    Definition(Lit),
    /// Its negation leads to a conflict by unit propagation on these clauses, in order.
    Rup(&'a [usize]),
    /// It follows by a rule from this premise.
    Rule(Rule, usize),
    Axiom(Axiom),
    Strategic(StrategicRule, Option<usize>),
}

pub struct Clauses {
    pub terms: Terms,
    /// The statements and their conjuncts, sorted.
    statements: Vec<Lit>,
    clauses: Lists<Lit>,
    is_everywhere: Vec<bool>,
    /// By clause: the index of the last step that used it as a hint, or zero. The step with index zero can have no
    /// hints.
    last_use: Vec<usize>,
    /// By literal: the assignment that falsifies the clause being checked. `falsified` is its trail. Both are empty
    /// between checks.
    is_false: Vec<bool>,
    falsified: Vec<Lit>,
}

impl Clauses {
    pub fn new(terms: Terms, mut statements: Vec<Lit>) -> Self {
        statements.sort_unstable();
        Self {
            terms,
            statements,
            clauses: Lists::default(),
            is_everywhere: Vec::new(),
            last_use: Vec::new(),
            is_false: Vec::new(),
            falsified: Vec::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.clauses.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Lit]> {
        self.clauses.iter()
    }

    pub fn ends_in_contradiction(&self) -> bool {
        self.count() > 0 && self.clauses[self.count() - 1].is_empty()
    }

    /// Checks `clause` and adds it. Returns roughly how many literals that had to read.
    pub fn add(&mut self, clause: &[Lit], justification: &Justification<'_>) -> Result<usize, &'static str> {
        self.is_false.resize(2 * self.terms.count(), false);
        let distinct: usize = clause.iter().map(|&lit| usize::from(self.falsify(lit))).sum();
        let checked = self.check(clause, justification);
        for lit in &self.falsified {
            self.is_false[lit.index()] = false;
        }
        // A rigid literal has the same value in all states, so a clause of those that holds here holds everywhere.
        self.is_everywhere.push(checked? || clause.iter().all(|&lit| self.terms.is_rigid(lit)));
        self.clauses.push(self.falsified.drain(..).take(distinct));
        self.last_use.push(0);

        Ok(match *justification {
            Justification::Input | Justification::Axiom(_) | Justification::Strategic(_, None) => 1,
            Justification::Definition(term) => match self.terms.get(Lit::positive(term.var())) {
                Term::And(parts) => parts.len(),
                _ => 1,
            },
            Justification::Rup(hints) => hints.iter().map(|&hint| self.clauses[hint].len()).sum(),
            Justification::Rule(_, premise) | Justification::Strategic(_, Some(premise)) => {
                self.clauses[premise].len()
            }
        })
    }

    fn falsify(&mut self, lit: Lit) -> bool {
        let is_new = !std::mem::replace(&mut self.is_false[lit.index()], true);
        if is_new {
            self.falsified.push(lit);
        }
        is_new
    }

    /// Returns whether the justification shows that the clause holds everywhere, and not just here.
    fn check(&mut self, clause: &[Lit], justification: &Justification<'_>) -> Result<bool, &'static str> {
        let has = |lit: Lit| self.is_false[lit.index()];
        match *justification {
            Justification::Input if clause.iter().any(|lit| self.statements.binary_search(lit).is_ok()) => {
                Ok(false)
            }
            Justification::Input => Err("the clause is not a statement of the formula"),
            Justification::Definition(term) => {
                rules::definition(&self.terms, term, clause, has).map(|()| true)
            }
            Justification::Rule(_, premise) | Justification::Strategic(_, Some(premise))
                if !self.is_everywhere[premise] =>
            {
                Err("the premise holds only here, and the rules need one that holds everywhere")
            }
            Justification::Rule(rule, premise) => {
                rule.check(&self.terms, &self.clauses[premise], has).map(|()| true)
            }
            Justification::Strategic(rule, premise) => rule
                .check(&self.terms, premise.map_or(&[], |premise| &self.clauses[premise]), has)
                .map(|()| true),
            Justification::Axiom(axiom) => axiom.check(&self.terms, has).map(|()| true),
            Justification::Rup(_) if clause.iter().any(|&lit| has(!lit)) => Ok(true),
            Justification::Rup(hints) => self.propagate(hints),
        }
    }

    /// The RUP check. Returns whether all the hints that it used hold everywhere.
    fn propagate(&mut self, hints: &[usize]) -> Result<bool, &'static str> {
        let mut is_everywhere = true;
        for &hint in hints {
            // A hint that has propagated is satisfied, so a repetition of it is skipped.
            if std::mem::replace(&mut self.last_use[hint], self.clauses.len()) == self.clauses.len() {
                continue;
            }
            is_everywhere &= self.is_everywhere[hint];
            let mut open = self.clauses[hint].iter().copied().filter(|lit| !self.is_false[lit.index()]);
            match (open.next(), open.next()) {
                (None, _) => return Ok(is_everywhere),
                (Some(unit), None) => self.falsify(!unit),
                _ => return Err("a hint has two literals that are not false, so it propagates nothing"),
            };
        }
        Err("the hints do not lead to a conflict")
    }
}
