//! Each example of the paper, and each erratum of `docs/paper.md`.

use khow::{Ending, Engine, Formula, Model, Solver, Verdict, paper};

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

fn pairs<const N: usize>(pairs: [(&str, &str); N]) -> [(Formula, Formula); N] {
    pairs.map(|(pre, post)| (formula(pre), formula(post)))
}

fn assert_verdict(formula: &Formula, expected: Verdict) {
    for engine in [Engine::Paper, Engine::Lazy] {
        assert_eq!(
            Solver::new().engine(engine).sat(formula).unwrap().verdict,
            expected,
            "{formula} with {engine:?}"
        );
    }
}

fn first_example() -> Model {
    Model::parse(include_str!("../../examples/paper.dot")).unwrap()
}

fn truth_set(text: &str) -> Vec<String> {
    Solver::new().check(&first_example(), &formula(text), None).unwrap().states.unwrap()
}

#[test]
fn example_of_strong_executability() {
    let run =
        Solver::new().run_plan(&first_example(), &formula("Kh(p, q)"), &["a", "b"]).unwrap().run.unwrap();
    assert_eq!(run.states, [vec!["s"], vec!["t", "v"]]);
    assert_eq!(run.ending, Ending::Stuck("v".to_owned()));
}

#[test]
fn example_of_the_semantics() {
    assert_eq!((truth_set("Kh(p, r)").len(), truth_set("Kh(p, q)").len()), (4, 0));
}

#[test]
fn example_of_leaves() {
    let (skeleton, constraints) = paper::flatten(&formula("Kh(p, Kh(~q, p -> q)) | Kh(r, t)"));
    assert_eq!(skeleton.to_string(), "k2 | k3");
    for definition in ["A k1 <-> Kh(~q, p -> q)", "A k2 <-> Kh(p, k1)", "A k3 <-> Kh(r, t)"] {
        assert!(constraints.to_string().contains(definition), "{constraints}");
    }
}

#[test]
fn example_of_global() {
    let abilities = pairs([("p", "false"), ("q", "p")]);
    assert_eq!(paper::global(&abilities).unwrap(), [0, 1]);
    assert!(
        paper::sat_plus(&abilities).unwrap()
            && !paper::sat_plus(&pairs([("p", "false"), ("~p", "p")])).unwrap()
    );
    assert!(paper::sat_minus(&abilities).unwrap() && !paper::sat_minus(&pairs([("p & q", "p")])).unwrap());
    assert!(paper::global(&pairs([("p", "A q")])).is_err());
}

#[test]
fn example_of_plans() {
    let abilities = pairs([("p", "p & q"), ("q", "r"), ("r | s", "t")]);
    assert_eq!(
        paper::plans(&abilities, &formula("true")).unwrap(),
        [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)]
    );
}

#[test]
fn erratum_1_the_new_atoms_must_be_rigid() {
    assert_verdict(&formula("k & (A k <-> Kh(true, false))"), Verdict::Sat);
    let (skeleton, constraints) = paper::flatten(&formula("Kh(true, false)"));
    assert_verdict(&(skeleton & constraints), Verdict::Unsat);
}

#[test]
fn erratum_2_the_guess_must_be_substituted() {
    assert_verdict(&formula("~Kh(true, Kh(p, p))"), Verdict::Unsat);
    assert_verdict(&formula("(Kh(p, false) & p) | Kh(true, false)"), Verdict::Unsat);
}

#[test]
fn erratum_3_plans_must_be_closed() {
    assert!(
        paper::plans(&pairs([("a", "b"), ("c", "d"), ("b", "c")]), &formula("true"))
            .unwrap()
            .contains(&(0, 1))
    );
    assert_verdict(&formula("Kh(a,b); Kh(c,d); Kh(b,c); ~Kh(a,d)"), Verdict::Unsat);
}

#[test]
fn erratum_4_the_first_action_must_be_executable() {
    let run = Solver::new().run_plan(&first_example(), &formula("Kh(q, r)"), &["a"]).unwrap().run.unwrap();
    assert_eq!(run.ending, Ending::Stuck("u".to_owned()));
}

#[test]
fn erratum_5_a_disjunction_is_a_union() {
    assert_eq!(truth_set("p | q"), ["s", "u"]);
}

#[test]
fn erratum_6_the_last_example_is_compatible() {
    assert!(paper::compatible(&pairs([("p & q", "r & t")]), &pairs([("p", "r")])).unwrap());
    assert!(!paper::compatible(&pairs([("p", "r & t")]), &pairs([("p & q", "r")])).unwrap());
    assert_verdict(&formula("Kh(p & q, r & t) | Kh(p, r)"), Verdict::Sat);
}
