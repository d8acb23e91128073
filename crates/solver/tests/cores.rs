//! Cores are minimal, and each has an explanation.

mod common;

use common::{is_satisfiable, lower, seeds, tuning};
use khow_base::budget::{Budget, Control, Stop};
use khow_solver::internals::{Core, Tuning, explain, refute};
use khow_solver::{Citation, Rule, Step};
use khow_testkit::random::{self, Formulas};
use khow_testkit::{families, parse};

fn explained_core(statements: &[String], tuning: Tuning, shrinking: &Budget) -> Option<(Core, Vec<Step>)> {
    let document = parse(&statements.join("\n"));
    let budget = Budget::default();
    let (mut terms, lits, lowered) = lower(&document, tuning);
    let core =
        refute(&mut terms, &lowered, &(0..lowered.len()).collect::<Vec<_>>(), tuning, &budget).unwrap()?;
    let core = core.shrink(&mut terms, &lowered, tuning, shrinking).unwrap();
    let cite = |&index: &usize| Citation {
        formula: document.statements[index].formula,
        line: index + 1,
        label: format!("line {}", index + 1),
        denies_goal: false,
    };
    let steps = explain(
        &document.arena,
        &terms,
        &lits,
        &core.statements.iter().map(cite).collect::<Vec<_>>(),
        &core.proof,
        &budget,
    )
    .unwrap();
    Some((core, steps))
}

/// Each step's premises entail its conclusion, or are contradictory.
fn check_steps(steps: &[Step], context: &str) {
    for step in steps {
        step.cases.iter().for_each(|case| check_steps(&case.steps, context));
        let claim = match (step.rule, &step.conclusion) {
            (Rule::Cases, _) => {
                step.cases.iter().map(|case| format!("({})", case.assumption)).collect::<Vec<_>>().join(" | ")
            }
            (_, Some(conclusion)) => conclusion.clone(),
            _ if step.text.starts_with("That is") => continue,
            _ => "false".to_owned(),
        };
        let denial = format!("{}; ~({claim})", step.premises.join("; "));
        let is_abridged = denial.contains('…') || step.text.contains("and more");
        assert!(is_abridged || !is_satisfiable(&denial), "{step:?} does not follow, in {context}");
    }
}

fn check_core(statements: &[String], tuning: Tuning) -> usize {
    let Some((core, steps)) = explained_core(statements, tuning, &Budget::default()) else { return 0 };
    let without = |dropped: usize| {
        core.statements
            .iter()
            .filter(|&&index| index != dropped)
            .fold("true".to_owned(), |text, &index| text + "; " + &statements[index])
    };
    let whole = without(usize::MAX);
    assert!(!is_satisfiable(&whole), "{whole}");
    for &dropped in &core.statements {
        assert!(is_satisfiable(&without(dropped)), "{} is needless in {whole}", statements[dropped]);
    }
    assert!(
        matches!(steps.last().unwrap(), Step { rule: Rule::Clash | Rule::Cases, conclusion: None, .. }),
        "{whole}"
    );
    check_steps(&steps, &whole);
    core.statements.len()
}

#[test]
fn random_cores_are_minimal_and_explained() {
    let sizes = seeds(2500).map(|seed| {
        check_core(
            &Formulas::new(seed, 3 + seed as usize % 6, 30).statements(4 + seed as usize % 10),
            tuning(seed),
        )
    });
    assert!(sizes.filter(|&size| size >= 4).count() > 20, "the generator misses large cores");
}

#[test]
fn cores_of_mixes_are_minimal_and_explained() {
    let sizes = seeds(1000).map(|seed| {
        let mut formulas = Formulas::new(seed, 3 + seed as usize % 5, 30).with_variants();
        let count = 5 + seed as usize % 14;
        check_core(
            &if seed % 3 == 0 { formulas.statements(count) } else { formulas.chains(count) },
            tuning(seed),
        )
    });
    assert!(sizes.filter(|&size| size >= 4).count() > 20, "the generator misses large cores");
}

#[test]
fn strategic_cores_are_minimal_and_explained() {
    let sizes = seeds(1000).map(|seed| {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let operators = &["K_a", "Kh_a", "Kh_a", "K_b", "A"][..3 + seed as usize % 3];
        let statements: Vec<String> =
            (0..10).map(|_| random::strategic(rng, 2 + seed as usize % 2, operators)).collect();
        check_core(&statements, tuning(seed))
    });
    assert!(sizes.filter(|&size| size >= 3).count() > 50, "the generator misses large cores");
}

#[test]
fn cores_of_the_families_are_minimal_and_explained() {
    for seed in seeds(8) {
        for (family, size) in [
            ("chain", 9),
            ("cascade", 9),
            ("diamond", 6),
            ("tower", 9),
            ("rooms", 5),
            ("choice", 30),
            ("s5", 24),
            ("cnf", 20),
            ("complement", 9),
            ("fuel", 9),
            ("earned", 6),
            ("keys", 5),
            ("homeward", 6),
            ("insight", 6),
            ("guarded", 5),
            ("relay", 5),
            ("goals", 7),
            ("stairs", 3),
            ("muddy", 3),
            ("errands", 4),
            ("duties", 4),
            ("zones", 4),
            ("patrols", 4),
            ("supplies", 5),
            ("picks", 4),
            ("bridges", 4),
            ("parity", 4),
            ("recipe", 6),
            ("gossip", 3),
        ] {
            // The second half adds other routes, so that the first proof may use more than it needs.
            let statements = [size, size + 1]
                .map(|size| families::specification(family, size, seed).unwrap().statements)
                .concat();
            let size = check_core(&statements, tuning(seed));
            assert_eq!(size == 0, is_satisfiable(&statements.join("; ")), "{family}");
        }
    }
}

#[test]
fn cores_of_routes_are_minimal_and_explained() {
    let sizes = seeds(150).map(|seed| {
        check_core(&random::routes(&mut fastrand::Rng::with_seed(seed), 2 + seed as usize % 4), tuning(seed))
    });
    assert!(sizes.filter(|&size| size >= 5).count() > 20, "the generator misses large cores");
}

#[test]
fn cores_of_tangled_facts_are_minimal_and_explained() {
    let sizes = seeds(300).map(|seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut statements = vec![
            ["~Kh(p0, p9)", "E (p0 & ~p9)", "~Kh(p0, goal) & Kh(p9, goal)"][seed as usize % 3].to_owned(),
        ];
        statements.extend((0..9).map(|from| format!("A (p{from} -> p{})", from + 1)));
        for _ in 0..5 {
            let [from, to, other] = [(); 3].map(|()| rng.usize(..10));
            statements.push(format!("A (p{from} -> p{to} | {}p{other})", ["", "~", "A "][rng.usize(..3)]));
        }
        rng.shuffle(&mut statements);
        check_core(&statements, tuning(seed))
    });
    assert!(sizes.filter(|size| (4..10).contains(size)).count() > 50, "the generator misses short cuts");
}

#[test]
fn long_cores_keep_every_statement() {
    let families =
        ["chain", "cascade", "diamond", "tower", "rooms", "facts", "counter", "complement", "table"];
    for family in families.into_iter().chain([
        "earned", "homeward", "leapfrog", "insight", "dominoes", "guarded", "goals", "exits", "options",
    ]) {
        let statements = families::specification(family, 700, 1).unwrap().statements;
        let (core, _) = explained_core(&statements, Tuning::default(), &Budget::default()).unwrap();
        assert_eq!((core.statements.len(), core.interruption), (statements.len(), None), "{family}");
    }
}

#[test]
fn cores_of_compositions_are_minimal_and_explained() {
    let sizes = seeds(120).map(|seed| {
        check_core(&families::specification("composed", 2, seed).unwrap().statements, tuning(seed))
    });
    assert!(sizes.filter(|&size| size >= 4).count() > 20, "the generator misses large cores");
}

/// The work is counted, so a run of the engine for each statement would show.
#[test]
fn long_cores_of_cases_and_of_knowledge_take_little_work() {
    for family in ["supplies", "picks", "bridges", "syllogism", "recipe"] {
        let statements = families::specification(family, 600, 1).unwrap().statements;
        let shrinking = Budget::default();
        let (core, _) = explained_core(&statements, Tuning::default(), &shrinking).unwrap();
        assert_eq!(core.statements.len(), statements.len(), "{family}");
        assert!(shrinking.spent() < 20_000_000, "{family}: {} steps", shrinking.spent());
    }
}

#[test]
fn the_explanation_of_many_cases_is_short() {
    for (family, ending) in [
        ("supplies", "leaves room for such a state"),
        ("parity", "leaves room for such states"),
        ("diamond", "more like them"),
    ] {
        let statements = families::specification(family, 100, 1).unwrap().statements;
        let (_, steps) = explained_core(&statements, Tuning::default(), &Budget::default()).unwrap();
        assert!(steps.len() < 30 && steps.last().unwrap().text.contains(ending), "{family}: {steps:?}");
    }
}

#[test]
fn a_core_with_many_runs_of_facts_keeps_every_statement() {
    let link = |at: usize| {
        if at % 100 == 99 { format!("Kh(p{at}, p{})", at + 1) } else { format!("A (p{at} -> p{})", at + 1) }
    };
    let statements: Vec<String> = (0..4000).map(link).chain(["~Kh(p0, p4000)".to_owned()]).collect();
    let (core, _) = explained_core(&statements, Tuning::default(), &Budget::default()).unwrap();
    assert_eq!(core.statements.len(), statements.len());
}

#[test]
fn an_interrupted_core_says_so() {
    let control = Control::new();
    control.cancel();
    let statements = families::specification("chain", 5, 1).unwrap().statements;
    let (core, _) = explained_core(&statements, Tuning::default(), &Budget::new(None, control)).unwrap();
    assert_eq!((core.statements.len(), core.interruption), (6, Some(Stop::Cancelled)));
}
