//! Computes the truth set of each term of a formula, bottom-up in the order in which the certificate declares them.
//!
//! Invariant: each term that has been declared, and is still to be used, has its true set of states.

use khow_logic::formula::{Arena, Id};
use khow_logic::modality::{Local, Modality};
use khow_logic::model::Partition;
use khow_logic::sets::{StateSet, Truth};
use khow_logic::terms::{Lit, Term, Terms};

use super::reader::EvidenceReader;
use crate::declarations::DeclaredTerms;
use crate::text::{Checked, require};

impl EvidenceReader<'_, '_> {
    /// Reads everything up to `qed`. `states` gives the states in which an atom of the arena holds. The verdict is
    /// about `starts`, or about all states if that is empty.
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
                // `Kh(a, false)` holds if `a` holds nowhere, so it needs no evidence.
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

    /// The truth set of `K_i` or the unary `Kh_i`, whose operand holds in `goal`.
    fn local(&mut self, arena: &Arena, local: Local, goal: &Truth) -> Checked<Truth> {
        let agent = local.agent();
        let model = self.model;
        let (_, observer) =
            model.observer_of(&arena.agents()[agent as usize]).ok_or("the model has no such agent")?;
        let partition =
            self.partitions.remove(&agent).unwrap_or_else(|| Partition::new(observer, model.states.len()));
        self.budget.spend(goal.listed().map_or(model.states.len(), StateSet::len))?;

        let mut classes = partition.classes_within(goal);
        if let Local::How(_) = local {
            self.attractor(&mut classes, observer, &partition)?;
        }
        let truth = partition.truth_of(classes.into_iter());
        self.partitions.insert(agent, partition);
        Ok(truth)
    }
}

/// The truth set of each term. It is dropped after its last use, so a deep formula needs little memory.
struct Truths {
    /// By term: how many uses are still to come.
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

    /// Whether `term` is a subterm of the statements that still lacks its truth set.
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
