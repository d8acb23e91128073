//! The solver against exhaustive search, and its proofs against plain unit propagation.

use fastrand::Rng;
use khow_base::budget::{Budget, Control, Stop};
use khow_base::lit::Lit;
use khow_sat::{Derivation, Limit, Log, ProofId, Sat, Solved, auxiliary};

const VARIABLES: usize = 12;

fn random_lits(rng: &mut Rng, count: usize) -> Vec<Lit> {
    (0..count).map(|_| Lit::positive(rng.usize(..VARIABLES)).negated_if(rng.bool())).collect()
}

/// Each clause with hints follows from them by unit propagation. The others are given or tautologies.
fn check(derivation: &Derivation, given: &[Vec<Lit>]) {
    for &id in derivation.used() {
        let mut falsified = derivation.clause(id).to_vec();
        let is_plain = given.contains(&falsified) || falsified.iter().any(|&lit| falsified.contains(&!lit));
        let mut conflicts = derivation.hints(id).iter().map(|&hint| {
            let mut open: Vec<Lit> =
                derivation.clause(hint).iter().copied().filter(|lit| !falsified.contains(lit)).collect();
            open.dedup();
            falsified.extend(open.first().map(|&unit| !unit));
            assert!(open.iter().all(|&lit| lit == open[0]), "a hint propagates nothing");
            open.is_empty()
        });
        assert!(is_plain || conflicts.any(|is_conflict| is_conflict));
    }
}

#[test]
fn answers_and_proofs_are_right_while_clauses_are_added() {
    let mut answers = [0; 2];
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let log = Log::on();
        let mut clauses = Vec::new();
        let mut sat = Sat::incremental(&Budget::default(), &log);
        random_lits(&mut rng, 4).into_iter().for_each(|lit| sat.disfavour(lit));
        loop {
            for _ in 0..12 {
                let clause = random_lits(&mut rng, 3);
                sat.add(&clause, log.add(clause.iter().copied(), []));
                clauses.push(clause);
            }
            let assumptions = random_lits(&mut rng, seed as usize % 3);
            let satisfies = |holds: &dyn Fn(Lit) -> bool| {
                assumptions.iter().all(|&lit| holds(lit))
                    && clauses.iter().all(|clause| clause.iter().any(|&lit| holds(lit)))
            };
            let expected = (0..1 << VARIABLES)
                .any(|bits| satisfies(&|lit| (bits >> lit.var() & 1 == 1) != lit.is_negative()));
            assert_eq!(sat.is_satisfiable(&assumptions), Ok(expected), "seed {seed}");
            answers[usize::from(expected)] += 1;
            if !expected {
                let conflict = sat.take_conflict();
                let derivation = log.finish(conflict.proof).unwrap();
                assert!(derivation.clause(conflict.proof).iter().all(|&lit| assumptions.contains(&!lit)));
                check(&derivation, &clauses);
                break;
            }
            assert!(satisfies(&|lit| sat.holds(lit)), "seed {seed}");
        }
    }
    assert!(answers.iter().all(|&count| count >= 300));
}

#[test]
fn a_limit_and_an_interruption_are_told_apart() {
    let control = Control::new();
    let mut sat = Sat::incremental(&Budget::new(None, control.clone()), &Log::off());
    let sits = |bird: usize, hole: usize| Lit::positive(9 * bird + hole);
    for bird in 0..10 {
        sat.add(&(0..9).map(|hole| sits(bird, hole)).collect::<Vec<_>>(), khow_sat::ProofId::NONE);
        for (other, hole) in (0..bird).flat_map(|other| (0..9).map(move |hole| (other, hole))) {
            sat.add(&[!sits(bird, hole), !sits(other, hole)], khow_sat::ProofId::NONE);
        }
    }
    assert_eq!(sat.solve(&[], Limit::Conflicts(5)), Ok(Solved::Undecided));
    control.cancel();
    assert_eq!(sat.is_satisfiable(&[]), Err(Stop::Cancelled));
}

#[test]
fn a_disfavoured_literal_is_false_unless_it_is_needed() {
    let lits = [Lit::positive(1), !Lit::positive(2), auxiliary(1), !auxiliary(2), Lit::positive(3)];
    let mut sat = Sat::incremental(&Budget::default(), &Log::off());
    for lit in lits {
        sat.disfavour(lit);
        sat.freeze(lit);
    }
    sat.add(&lits[4..], ProofId::NONE);
    assert!(sat.is_satisfiable(&[]).unwrap());
    assert_eq!(lits.map(|lit| sat.holds(lit)), [false, false, false, false, true]);
}
