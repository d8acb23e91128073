//! Files that earlier releases wrote, in `stored/`, must keep their meaning. They are never regenerated.

use std::path::Path;

use khow::{Evaluation, Formula, Model, PlanningProblem, Question, Sight, Solver, Verdict};
use serde_json::{Value, json};

fn text(name: &str) -> String {
    stored(1, name)
}

fn stored(version: u32, name: &str) -> String {
    let folder =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/product/stored/version-{version}"));
    std::fs::read_to_string(folder.join(name)).unwrap()
}

#[test]
fn models_of_version_1_read_whole() {
    for name in ["odd", "actions", "bare"] {
        let stored: Value = serde_json::from_str(&text(&format!("{name}.json"))).unwrap();
        for extension in ["json", "dot"] {
            let model = Model::parse(&text(&format!("{name}.{extension}"))).unwrap();
            assert_eq!(sorted(json!(model)), sorted(stored.clone()), "{name}.{extension}");
            assert_eq!(model.warnings(), []);
        }
    }
}

/// The order of a state's atoms means nothing.
fn sorted(mut model: Value) -> Value {
    for state in model["states"].as_array_mut().unwrap() {
        state["props"].as_array_mut().unwrap().sort_by_key(Value::to_string);
    }
    model
}

#[test]
fn formulas_of_version_1_read_whole() {
    let original = Formula::parse(&text("odd.khow")).unwrap();
    let model = Model::parse(&text("odd.json")).unwrap();
    assert_eq!(Solver::new().check(&model, &original, None).unwrap().verdict, Verdict::True);
    for notation in ["ascii", "unicode", "latex"] {
        // Later versions normalise styled letters outside quotes, so these are quoted, as the changelog advises.
        let written = text(&format!("odd-{notation}.khow"));
        let quoted = written.replace("(𝑝 ", "(\"𝑝\" ").replace(" ﬁnd ", " \"ﬁnd\" ");
        assert!(Formula::parse(&written).is_ok(), "{notation}");
        assert_eq!(Formula::parse(&quoted).unwrap(), original, "{notation}");
    }
}

#[test]
fn certificates_of_version_1_verify() {
    let [p, q, r] = ["p", "q", "r"].map(Formula::atom);
    for (formula, proof) in [
        (Formula::parse(&text("safe.khow")).unwrap(), "safe.proof"),
        (Formula::parse(&text("styled.khow")).unwrap(), "styled.proof"),
        (Formula::all([p.clone() & q, !p, r]), "list.proof"),
    ] {
        let outcome = Solver::new().verify(&Question::sat(&formula), &mut text(proof).as_bytes()).unwrap();
        assert_eq!(outcome.verdict, Verdict::Verified, "{proof}");
    }
}

#[test]
fn certificates_of_version_2_verify() {
    let question = Question::sat(&Formula::parse(&stored(2, "mix.khow")).unwrap());
    let outcome = Solver::new().verify(&question, &mut stored(2, "mix.proof").as_bytes()).unwrap();
    assert_eq!(outcome.verdict, Verdict::Verified);
}

#[test]
fn classes_and_costs_read_whole() {
    let formula = "Kh_ann^{5}(fire, safe); ~Kh_ann^{4.5}(fire, safe); ~Kh_bob(fire, safe)".parse().unwrap();
    for name in ["fire.json", "fire.dot"] {
        let model = Model::parse(&stored(2, name)).unwrap();
        assert_eq!(Solver::new().check(&model, &formula, None).unwrap().verdict, Verdict::True, "{name}");
    }
}

#[test]
fn every_rule_of_version_2_verifies_for_each_notation() {
    for name in ["rules.khow", "rules-unicode.khow", "rules-latex.khow"] {
        let question = Question::sat(&Formula::parse(&stored(2, name)).unwrap());
        let outcome = Solver::new().verify(&question, &mut stored(2, "rules.proof").as_bytes()).unwrap();
        assert_eq!(outcome.verdict, Verdict::Verified, "{name}");
    }
}

#[test]
fn models_of_version_2_read_whole() {
    let written: Value = serde_json::from_str(&stored(2, "commute.json")).unwrap();
    for name in ["commute.json", "commute.dot"] {
        let model = Model::parse(&stored(2, name)).unwrap();
        assert_eq!(sorted(json!(model)), sorted(written.clone()), "{name}");
        assert_eq!(model.warnings(), []);
    }
}

#[test]
fn plans_of_version_1_work() {
    let problem = PlanningProblem::parse(&stored(2, "pills.pddl"), &stored(2, "pills-3.pddl")).unwrap();
    let model = Model::parse(&stored(2, "pills.dot")).unwrap();
    let formula = "Kh(init, goal)".parse().unwrap();
    for plan in [stored(2, "pills.plan"), stored(2, "pills.out")] {
        assert_eq!(Solver::new().validate_plan(&problem, "plan", &*plan).unwrap().verdict, Verdict::True);
        let outcome = Solver::new().evaluate(Evaluation::in_model(&model, &formula).plan(&plan)).unwrap();
        assert_eq!(outcome.verdict, Verdict::True);
    }
}

#[test]
fn refutations_of_version_3_verify() {
    let question = Question::valid(&Formula::parse(&stored(3, "axioms.khow")).unwrap());
    let outcome = Solver::new().verify(&question, &mut stored(3, "axioms.proof").as_bytes()).unwrap();
    assert_eq!(outcome.certifies, Some(Verdict::Valid));
}

#[test]
fn formulas_of_version_3_read_whole() {
    let original = Formula::parse(&stored(3, "lookalikes.khow")).unwrap();
    assert_eq!(original.to_string(), stored(3, "lookalikes-ascii.khow").trim_end());
    for notation in ["ascii", "unicode", "latex"] {
        assert_eq!(Formula::parse(&stored(3, &format!("lookalikes-{notation}.khow"))).unwrap(), original);
    }
    let axioms = Formula::parse(&stored(3, "axioms.khow")).unwrap();
    assert_eq!(axioms.to_plain().unwrap(), stored(3, "axioms.plain").trim_end());
}

#[test]
fn evaluations_in_a_problem_of_version_1_verify() {
    let problem = one_file_problem("clinic.pddl", Sight::Sensors);
    let formula = Formula::parse(&stored(3, "clinic.khow")).unwrap();
    let proof = stored(3, "clinic-formula.proof");
    let outcome =
        Solver::new().verify_evaluation(Evaluation::in_problem(&problem, &formula), &mut proof.as_bytes());
    assert_eq!(outcome.unwrap().certifies, Some(Verdict::True));
}

#[test]
fn evaluations_of_version_1_verify() {
    for (model, name) in [
        (stored(3, "vault.json"), "vault"),
        (stored(3, "vault.dot"), "vault"),
        (stored(2, "fire.json"), "fire"),
    ] {
        let model = Model::parse(&model).unwrap();
        let formula = Formula::parse(&stored(3, &format!("{name}.khow"))).unwrap();
        let proof = stored(3, &format!("{name}.proof"));
        let asked = Evaluation::in_model(&model, &formula);
        let outcome = Solver::new().verify_evaluation(asked, &mut proof.as_bytes()).unwrap();
        assert_eq!(outcome.certifies, Some(Verdict::True), "{name}");
    }
}

fn one_file_problem(name: &str, sight: Sight) -> PlanningProblem {
    PlanningProblem::parse(&stored(3, name), &stored(3, name)).unwrap().with_sight(sight)
}

#[test]
fn policies_of_version_1_work() {
    for (name, sight) in [("clinic", Sight::Sensors), ("parcel", Sight::Sensors), ("angler", Sight::Fair)] {
        let problem = one_file_problem(&format!("{name}.pddl"), sight);
        let policy = stored(3, &format!("{name}.json"));
        assert_eq!(Solver::new().validate_plan(&problem, "policy", &*policy).unwrap().verdict, Verdict::True);
    }
}

#[test]
fn planning_certificates_of_version_1_verify() {
    let pills = PlanningProblem::parse(&stored(2, "pills.pddl"), &stored(2, "pills-3.pddl")).unwrap();
    let feeder =
        PlanningProblem::parse(&stored(3, "feeder.pddl"), &stored(3, "feeder-two-bumps.pddl")).unwrap();
    for (problem, proof, verdict) in [
        (pills, "pills.proof", Verdict::Solvable),
        (feeder, "feeder.proof", Verdict::Unsolvable),
        (one_file_problem("clinic.pddl", Sight::Sensors), "clinic.proof", Verdict::Solvable),
        (one_file_problem("parcel.pddl", Sight::Sensors), "parcel.proof", Verdict::Solvable),
        (one_file_problem("angler.pddl", Sight::Fair), "angler-fair.proof", Verdict::Solvable),
        (one_file_problem("angler.pddl", Sight::Observable), "angler-strong.proof", Verdict::Unsolvable),
    ] {
        let outcome = Solver::new().verify_plan(&problem, &mut stored(3, proof).as_bytes()).unwrap();
        assert_eq!(outcome.certifies, Some(verdict), "{proof}");
    }
}
