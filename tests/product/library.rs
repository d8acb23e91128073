//! The Rust interface.

use khow::{
    Control, Error, Formula, Model, ModelFormat, PlanningProblem, PlanningRequest, Question, Sight, Solver,
    Stop, Verdict,
};
use khow_testkit::random;

#[test]
fn cancelling_gives_unknown() {
    let control = Control::new();
    let formula = Formula::parse(&crate::limits::pigeons(14)).unwrap();
    let solver = Solver::new().control(&control);
    let run = std::thread::spawn(move || solver.sat(&formula).unwrap());
    control.cancel();
    let outcome = run.join().unwrap();
    assert_eq!((outcome.verdict, outcome.stop), (Verdict::Unknown, Some(Stop::Cancelled)));
}

#[test]
fn built_formulas_may_be_deep_and_share_parts() {
    let p = Formula::atom("p");
    let deep = (0..100_000).fold(p.clone(), |inner, _| inner.everywhere());
    let shared = (0..200).fold(p.clone(), |part, _| part.clone().iff(part.somewhere()));
    let solver = Solver::new().evidence(false);
    let question = Question::follows(&(deep & shared), &p);
    let mut proof = Vec::new();
    assert!(solver.certify(&question, &mut proof).unwrap().is_certified);
    assert_eq!(solver.verify(&question, &mut &proof[..]).unwrap().verdict, Verdict::Verified);
}

#[test]
fn any_small_model_has_one_picture() {
    for seed in 0..60 {
        let size = 1 + seed as usize % 20;
        let model =
            Model::parse(&random::system(&mut fastrand::Rng::with_seed(seed), size, 3).to_json()).unwrap();
        let svg = model.format(ModelFormat::Svg).unwrap();
        assert!(
            svg.matches("data-state=").count() == size && !svg.contains("NaN") && !svg.contains("inf"),
            "{svg}"
        );
        assert_eq!(svg, model.format(ModelFormat::Svg).unwrap(), "seed {seed}");
    }
}

#[test]
fn a_planning_request_refuses_options_that_do_not_combine() {
    let blind = PlanningProblem::parse(
        "(define (domain lamp) (:predicates (lit)) (:action press :effect (lit)))",
        "(define (problem dark) (:domain lamp) (:init) (:goal (lit)))",
    )
    .unwrap();
    let observable = blind.clone().with_sight(Sight::Observable);
    let refusal = |request: PlanningRequest<'_>| match Solver::new().solve_planning(request) {
        Err(Error::Refused(message)) => message,
        other => panic!("{other:?}"),
    };
    let validation = || PlanningRequest::new(&blind).validate("plan", "(press)");
    let mut certificate = Vec::new();

    assert_eq!(Solver::new().solve_planning(validation().shortest(false)).unwrap().verdict, Verdict::True);
    assert!(refusal(validation().shortest(true)).contains("validated as it is"));
    assert!(refusal(validation().certificate(&mut certificate)).contains("not about a given plan"));
    assert!(refusal(PlanningRequest::new(&observable).shortest(true)).contains("needs a policy"));
    assert!(certificate.is_empty());
}
