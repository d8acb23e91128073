//! An approximation never has a model of statements that are unsatisfiable.

use khow_testkit::random::Formulas;

use super::builder::Method;
use super::*;
use crate::reachability::Direction;

#[test]
fn approximations_are_sound_and_often_complete() {
    let budget = Budget::default();
    let methods = [
        Method::SampledStates(Direction::Forward),
        Method::SampledStates(Direction::Backward),
        Method::FreeState,
    ];
    let mut shown = [0; 3];
    let mut satisfiable = [0; 3];

    for seed in khow_testkit::seeds(3000) {
        let mut formulas = Formulas::new(seed, 3 + seed as usize % 4, 12);
        if seed % 3 > 0 {
            formulas = formulas.with_variants();
        }
        let count = 3 + seed as usize % 11;
        let text =
            if seed % 2 == 0 { formulas.statements(count) } else { formulas.chains(count) }.join(";\n");
        let document = khow_testkit::parse(&text);
        let tuning = Tuning::varied(seed);
        let (mut terms, lits) =
            crate::layout::lower(&document.arena, &document.formulas(), tuning, &budget).unwrap();
        let statements: Vec<Lit> = document.formulas().iter().map(|id| lits[id.index()]).collect();
        let all: Vec<usize> = (0..statements.len()).collect();
        let is_satisfiable = refute(&mut terms, &statements, &all, tuning, &budget).unwrap().is_none();

        for (number, method) in methods.into_iter().enumerate() {
            let Some((cnf, _)) = builder::build(&mut terms, &statements, method, tuning, &budget).unwrap()
            else {
                continue;
            };
            let mut sat = khow_sat::Sat::incremental(&budget, &khow_sat::Log::off());
            for clause in cnf.clauses.iter().chain(statements.chunks(1)) {
                sat.add(clause, khow_sat::ProofId::NONE);
            }
            let has_model = sat.is_satisfiable(&[]).unwrap();
            assert!(is_satisfiable || !has_model, "{method:?}, seed {seed}: {text}");
            shown[number] += usize::from(has_model);
            satisfiable[number] += usize::from(is_satisfiable);
        }
    }

    assert!(
        shown.iter().zip(satisfiable).all(|(&shown, all)| 3 * shown > all),
        "{shown:?} of {satisfiable:?}"
    );
}
