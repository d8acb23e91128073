//! Rewrites a proof that has witness states into one that has only terms and the usual rules. So the certificate
//! format and its checkers know nothing of witness states. This is Skolemisation undone by definitions, in the manner of
//! extended resolution.
//!
//! Let `E` say that some state of the scope has a formula. A witness state with the copied literals `t1`, `t2`, … has
//! the *candidates* `W0`, `W1`, …, which are sets of states:
//!
//! - `W0` is `true`;
//! - the copy `xn` of `tn` is the term `E (Wn-1 & tn)`;
//! - `Wn` is `Wn-1 & (xn <-> tn)`.
//!
//! A few steps for each `n` show `E Wn`. In a state of the last `W`, each literal is equivalent to its copy. So the copy of
//! a clause that holds everywhere holds there, and therefore everywhere, since the scope agrees on its literals.
//!
//! The steps of the SAT solver stay as they are, so the proof grows only in proportion to what was copied.

use khow_base::TiVec;
use khow_base::budget::{Budget, Halt};
use khow_logic::terms::{Lit, Terms};
use khow_sat::{ProofId, auxiliary_index};
use rustc_hash::FxHashMap;

use super::copies::{Scope, WitnessId, copy_literal};
use super::proof::Proof;
use super::record::Recorder;
use super::rules::Justification;

/// The states that a witness state may still be, after some of its literals.
#[derive(Clone, Copy)]
struct Candidates {
    scope: Scope,
    set: Lit,
    /// Proves that some state of the scope is among them.
    inhabited: ProofId,
    /// The index of the first copy, if there is one yet.
    first: Option<usize>,
}

/// The terms that define one copy.
#[derive(Clone, Copy)]
struct Definition {
    witness: WitnessId,
    original: Lit,
    copy: Lit,
    /// `Wn-1`, `Wn-1 & tn`, `xn <-> tn` and `Wn`.
    before: Lit,
    preferred: Lit,
    agreement: Lit,
    after: Lit,
    /// Proves that the last candidates of its witness state have `agreement`.
    agrees: ProofId,
}

struct Rewriter<'a> {
    terms: &'a mut Terms,
    recorder: Recorder,
    candidates: TiVec<WitnessId, Candidates>,
    /// By the index of a copy, if the proof uses it.
    definitions: Vec<Option<Definition>>,
    /// The Tseitin clauses of agreements that have been recorded.
    directions: FxHashMap<[Lit; 3], ProofId>,
}

impl Proof {
    /// The same proof, with a term for each copy. It adds those to `terms`.
    pub(super) fn with_copies_defined(&self, terms: &mut Terms, budget: &Budget) -> Result<Self, Halt> {
        let table = &self.copies;
        let mut rewriter = Rewriter {
            terms,
            recorder: Recorder::on(),
            candidates: TiVec::new(),
            definitions: vec![None; table.originals.len()],
            directions: FxHashMap::default(),
        };
        for witness in &table.witnesses {
            rewriter.add_witness(witness.scope);
        }
        for (index, is_used) in self.used_copies().into_iter().enumerate() {
            if is_used {
                budget.spend(64)?;
                rewriter.define(index, table.originals[index]);
            }
        }
        rewriter.prove_agreements();

        let mut new_ids = vec![ProofId::NONE; self.derivation.id_limit()];
        let mut last = ProofId::NONE;
        for &id in self.derivation.used() {
            let clause = self.derivation.clause(id);
            let hints: Vec<ProofId> =
                self.derivation.hints(id).iter().map(|hint| new_ids[hint.index()]).collect();
            budget.spend(clause.len() + hints.len())?;
            last = match self.justification(id) {
                Justification::Witness(witness) => rewriter.prove_witness(witness),
                Justification::Copy(witness) => rewriter.prove_copy(witness, clause, hints[0]),
                other => rewriter.recorder.add(other, clause.iter().map(|&lit| rewriter.term(lit)), hints),
            };
            new_ids[id.index()] = last;
        }
        rewriter.recorder.finish(last)
    }

    /// For each copy, whether the proof mentions it or a copy of it.
    fn used_copies(&self) -> Vec<bool> {
        let mut is_used = vec![false; self.copies.originals.len()];
        let literals = self.derivation.used().iter().flat_map(|&id| self.derivation.clause(id));
        for index in literals.filter_map(|&lit| auxiliary_index(lit)) {
            is_used[index] = true;
        }
        for (index, &(_, original)) in self.copies.originals.iter().enumerate().rev() {
            if let Some(earlier) = auxiliary_index(original) {
                is_used[earlier] |= is_used[index];
            }
        }
        is_used
    }
}

impl Rewriter<'_> {
    fn definition(&self, index: usize) -> Definition {
        self.definitions[index].expect("each copy that is used has been defined")
    }

    /// The term that `lit` is or stands for.
    fn term(&self, lit: Lit) -> Lit {
        auxiliary_index(lit)
            .map_or(lit, |index| self.definition(index).copy.negated_if(lit != copy_literal(index)))
    }

    /// Records a Tseitin clause. It is a tautology if the two parts of a conjunction happen to be one term.
    fn tseitin(&self, clause: &[Lit]) -> ProofId {
        match clause.contains(&!clause[0]) {
            true => self.recorder.tautology(clause[0]),
            false => self.recorder.definition(clause),
        }
    }

    /// Axiom T: where no state of the scope has `set`, this one does not.
    fn truth(&mut self, scope: Scope, set: Lit) -> ProofId {
        let nowhere = scope.nowhere(self.terms, set);
        match scope {
            Scope::Everywhere => self.recorder.fact(self.terms, nowhere).1,
            Scope::Class(_) => self.recorder.add(Justification::Truth(nowhere), [!nowhere, !set], []),
        }
    }

    /// Necessitation. The `hints` refute a state that has `set` and none of `sides`, on which the scope agrees. The
    /// result says that no state of the scope has `set`, unless one of `sides` holds.
    fn generalise(&mut self, scope: Scope, set: Lit, sides: &[Lit], hints: &[ProofId]) -> ProofId {
        let nowhere = scope.nowhere(self.terms, set);
        let with = |lit: Lit| sides.iter().copied().chain([lit]);
        let premise = self.recorder.propagation(with(!set), hints.iter().copied());
        let rule = match scope {
            Scope::Everywhere => Justification::Empty(nowhere),
            Scope::Class(_) => Justification::Know(nowhere),
        };
        self.recorder.add(rule, with(nowhere), [premise])
    }

    fn add_witness(&mut self, scope: Scope) {
        let nowhere = scope.nowhere(self.terms, Lit::TRUE);
        let hints = [self.recorder.definition(&[Lit::TRUE]), self.truth(scope, Lit::TRUE)];
        let inhabited = self.recorder.propagation([!nowhere], hints);
        self.candidates.push(Candidates { scope, set: Lit::TRUE, inhabited, first: None });
    }

    /// Defines the next copy of a witness state, and proves that candidates are left.
    fn define(&mut self, index: usize, (witness, original): (WitnessId, Lit)) {
        let Candidates { scope, set: before, inhabited, first } = self.candidates[witness];
        let original = self.term(original);
        let preferred = self.terms.and(&mut vec![before, original]);
        let copy = !scope.nowhere(self.terms, preferred);
        let agreement = self.terms.iff(copy, original);
        let after = self.terms.and(&mut vec![before, agreement]);
        let none_left = scope.nowhere(self.terms, after);
        let is_not_left = [self.tseitin(&[after, !before, !agreement]), self.truth(scope, after)];

        // If no candidate is left, then none was preferred, for that one would be left.
        let is_left = [
            self.tseitin(&[!preferred, before]),
            self.tseitin(&[!preferred, original]),
            self.tseitin(&[agreement, !copy, !original]),
        ];
        let none_preferred =
            self.generalise(scope, preferred, &[!none_left, !copy], &[&is_left[..], &is_not_left].concat());

        // But if none was preferred, then all are left. So there was none before.
        let is_left = [
            none_preferred,
            self.truth(scope, preferred),
            self.tseitin(&[preferred, !before, !original]),
            self.tseitin(&[agreement, copy, original]),
        ];
        let none_before =
            self.generalise(scope, before, &[!none_left], &[&is_left[..], &is_not_left].concat());

        let inhabited = self.recorder.propagation([!none_left], [inhabited, none_before]);
        self.candidates[witness] = Candidates { scope, set: after, inhabited, first: first.or(Some(index)) };
        self.definitions[index] = Some(Definition {
            witness,
            original,
            copy,
            before,
            preferred,
            agreement,
            after,
            agrees: ProofId::NONE,
        });
    }

    /// Proves that the last candidates of each witness state have all its agreements.
    fn prove_agreements(&mut self) {
        // For each witness state, the proof that its last candidates are within those that the loop has come to.
        let mut inclusions: TiVec<WitnessId, ProofId> =
            self.candidates.iter().map(|last| self.recorder.tautology(last.set)).collect();
        for index in (0..self.definitions.len()).rev() {
            let Some(definition) = self.definitions[index] else { continue };
            let Definition { witness, before, agreement, after, .. } = definition;
            let last = self.candidates[witness].set;
            let [agrees, inclusion] = [agreement, before].map(|part| {
                self.recorder.propagation([!last, part], [inclusions[witness], self.tseitin(&[!after, part])])
            });
            inclusions[witness] = inclusion;
            self.definitions[index] = Some(Definition { agrees, ..definition });
        }
    }

    /// Proves that the witness state has its first literal, unless no state of the scope does.
    fn prove_witness(&mut self, witness: WitnessId) -> ProofId {
        let Candidates { scope, first, .. } = self.candidates[witness];
        let Definition { original, copy, preferred, .. } =
            self.definition(first.expect("the clause has that copy"));
        let hints = [
            self.recorder.definition(&[Lit::TRUE]),
            self.truth(scope, preferred),
            self.tseitin(&[preferred, Lit::FALSE, !original]),
        ];
        self.generalise(scope, original, &[copy], &hints)
    }

    /// Proves `clause`, which is the copy at `witness` of the clause that `premise` proves.
    fn prove_copy(&mut self, witness: WitnessId, clause: &[Lit], premise: ProofId) -> ProofId {
        let Candidates { scope, set, inhabited, .. } = self.candidates[witness];
        let mut hints = Vec::new();
        for &lit in clause {
            let Some(index) = auxiliary_index(lit) else { continue };
            let definition = self.definition(index);
            if definition.witness == witness {
                let original = definition.original.negated_if(lit != copy_literal(index));
                let direction = [!definition.agreement, self.term(lit), !original];
                let proof =
                    self.directions.entry(direction).or_insert_with(|| self.recorder.definition(&direction));
                hints.extend([definition.agrees, *proof]);
            }
        }
        hints.push(premise);

        let clause: Vec<Lit> = clause.iter().map(|&lit| self.term(lit)).collect();
        let unless_empty = self.generalise(scope, set, &clause, &hints);
        self.recorder.propagation(clause, [inhabited, unless_empty])
    }
}
