//! Entailments and trackers against truth tables.

use fastrand::Rng;
use khow_base::budget::Budget;
use khow_logic::terms::{Term, Terms};
use khow_testkit::random::Formulas;

use super::*;
use crate::recorder::Recorder;
use crate::subformulas::Subformulas;
use crate::tuning::Tuning;

const ATOMS: usize = 6;

/// Random abilities, and facts that are assumed one after another.
struct Setting {
    terms: Terms,
    subformulas: Subformulas,
    theory: TheorySolver,
    /// For each term, the valuations in which it holds, one bit each.
    tables: Vec<u64>,
    /// The valuations that the assumed facts allow.
    allowed: u64,
}

impl Setting {
    fn new(seed: u64) -> Self {
        let mut formulas = Formulas::new(seed, ATOMS, 0);
        let mut condition = |number: u64| match (number + seed) % 4 {
            0 => formulas.propositional(3),
            1 => formulas.clause(1),
            _ => formulas.clause(4).replace('|', "&"),
        };
        let mut text: String =
            (0..20).map(|i| format!("Kh({}, {});", condition(i), condition(i + 1))).collect();
        text.extend((0..seed % 12).map(|i| format!("A ({});", formulas.clause(2 + i as usize % 2))));
        let document = khow_testkit::parse(&text);
        let budget = Budget::default();
        let (mut terms, lits) = Terms::lower(&document.arena, &budget).unwrap();
        let statements: Vec<Lit> = document.formulas().iter().map(|id| lits[id.index()]).collect();
        let subformulas = Subformulas::new(&mut terms, &statements);
        let mut theory =
            TheorySolver::new(&mut terms, &subformulas, Tuning::varied(seed), &Recorder::off(), &budget)
                .unwrap();
        theory.forget_guess();
        let mut setting = Self { terms, subformulas, theory, tables: Vec::new(), allowed: u64::MAX };

        for term in (0..setting.terms.count()).map(Lit::positive) {
            setting.tables.push(match setting.terms.get(term) {
                Term::True | Term::Knows(_) | Term::Local(..) => u64::MAX,
                Term::Atom(atom) => {
                    (0..64).filter(|valuation| valuation >> atom & 1 == 1).map(|bit| 1 << bit).sum()
                }
                Term::And(parts) => parts.iter().fold(u64::MAX, |all, &part| all & setting.table(part)),
                Term::Iff(left, right) => !(setting.table(left) ^ setting.table(right)),
            });
        }

        // Rigid conditions are the guess's business.
        for selector in setting.subformulas.selectors.clone() {
            if setting.table(selector) == 0 {
                setting.theory.disable_selector(selector).ok().unwrap();
            }
        }
        setting
    }

    fn table(&self, lit: Lit) -> u64 {
        if lit.is_negative() { !self.tables[lit.var()] } else { self.tables[lit.var()] }
    }

    /// Assumes about half of the facts, as long as they leave a state.
    fn assume_some(&mut self, rng: &mut Rng) {
        for fact in self.subformulas.facts.clone() {
            let allowed = self.allowed & self.table(self.terms.as_fact(fact).unwrap());
            if rng.bool() && allowed != 0 {
                self.allowed = allowed;
                self.theory.assume_fact(&self.terms, fact).ok().unwrap();
            }
        }
        assert!(matches!(
            self.theory.update_base(MAIN_BASE, Effort::Complete, UNGUIDED),
            Ok(Found::State(_))
        ));
    }

    fn valuation(&self, state: &State) -> u32 {
        let atoms = (0..self.terms.count()).map(Lit::positive).filter_map(|lit| match self.terms.get(lit) {
            Term::Atom(atom) if self.theory.state_holds(state, self.theory.state_lit(lit)) => Some(1 << atom),
            _ => None,
        });
        atoms.sum()
    }
}

#[test]
fn exactly_the_wanted_targets_that_are_entailed_are_found() {
    let mut entailed = 0;
    let mut with_retired = 0;
    let mut with_lanes = 0;
    for seed in 0..600 {
        let mut setting = Setting::new(seed);
        let mut rng = Rng::with_seed(seed);
        let sets = setting.subformulas.sets.clone();
        let targets = setting.subformulas.targets();
        let mut entailments = Entailments::new(&setting.theory, sets.clone(), targets.clone());
        for pass in 0..6 {
            if pass % 3 == 0 {
                setting.assume_some(&mut rng);
                entailments.begin(&mut setting.theory).unwrap();
            }
            entailments.want_all_again();
            let mut wanted = targets.clone();
            for source in setting.subformulas.sources() {
                wanted.retain(|_| rng.usize(..8) > 0);
                let states = setting.allowed & setting.table(sets[source]);
                let mut expected = wanted.clone();
                expected.retain(|&target| states & !setting.table(sets[target]) == 0);
                let is_wanted = |target| wanted.contains(&target);
                match entailments.explore(&mut setting.theory, source, &is_wanted, Effort::Complete).unwrap()
                {
                    Findings::Empty => assert_eq!(states, 0, "seed {seed}"),
                    Findings::Entails(found) => assert!(found == expected && states != 0, "seed {seed}"),
                    Findings::AtLeast(_) => panic!("unsure with complete effort, seed {seed}"),
                }
                for &target in &expected {
                    let proof = entailments.proof(&mut setting.theory, source, target).unwrap();
                    let asked =
                        proof.asked().iter().fold(setting.allowed, |all, &lit| all & setting.table(lit));
                    assert!(asked == 0 && setting.theory.upholds(&proof), "seed {seed}");
                }
                entailed += expected.len();
            }
            with_retired += usize::from(!entailments.retired.is_empty());
        }
        with_lanes += usize::from(entailments.bases.len() > 1);
    }

    assert!(
        entailed > 10_000 && with_retired > 100 && with_lanes > 20,
        "{entailed} {with_retired} {with_lanes}"
    );
}

#[test]
fn a_tracker_lists_what_holds_in_each_state_while_the_base_moves() {
    for seed in 0..600 {
        let mut setting = Setting::new(seed);
        let mut rng = Rng::with_seed(seed);
        setting.assume_some(&mut rng);
        let sets = setting.subformulas.sets.clone();
        let targets = setting.subformulas.targets();
        let mut tracker = TargetTracker::new(targets.clone(), |target| sets[target]);
        for source in setting.subformulas.sources() {
            let Found::State(state) =
                setting.theory.find(MAIN_BASE, &[sets[source]], Effort::Complete).unwrap()
            else {
                continue;
            };
            let here = 1 << setting.valuation(&state);
            assert_ne!(here & setting.allowed & setting.table(sets[source]), 0, "seed {seed}");
            let mut expected = targets.clone();
            expected.retain(|&target| here & setting.table(sets[target]) != 0);
            assert_eq!(tracker.alive_in(&mut setting.theory, &state).unwrap(), expected, "seed {seed}");
            if rng.bool() {
                setting.theory.adopt(&state);
            }
        }
    }
}
