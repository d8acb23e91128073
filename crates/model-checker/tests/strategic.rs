//! `K` and the unary `Kh`: their spellings, their models, and the checker against the naive semantics.

use std::collections::BTreeSet;

use fastrand::Rng;
use khow_base::budget::Budget;
use khow_base::quoting::quote;
use khow_base::source::{ReadError, locate};
use khow_logic::model::{Json, Model, write_dot};
use khow_logic::syntax::{self, Notation, Syntax, show, write_formula};
use khow_model_checker::{Checker, DEFAULT_MEMORY_LIMIT, StrategyRow, TrappedClass, UnaryKh};
use khow_testkit::semantics::{States, System};
use khow_testkit::{parse, random};

fn read(text: &str) -> Result<String, String> {
    match syntax::parse(text, Syntax::Native, &Budget::default()) {
        Ok(read) => {
            Ok(read.formulas().iter().map(|&id| show(&read.arena, id, 999)).collect::<Vec<_>>().join("; "))
        }
        Err(ReadError::Invalid(remark)) => Err(remark.message),
        Err(ReadError::Stopped(_)) => unreachable!(),
    }
}

#[test]
fn every_spelling_means_what_it_should() {
    for (texts, expected) in [
        (
            &[
                "K_a p",
                "K_a(p)",
                "K_a (p)",
                "K_{a}p",
                "K_\"a\" p",
                "Kₐ p",
                "𝐾ₐ(p)",
                "K_a[p]",
                r"K_a\left(p\right)",
                r"\K_a p",
            ][..],
            "K_a p",
        ),
        (
            &[
                r"\mathcal{K}_a p",
                r"\mathsf{K}_{a}\,p",
                r"{\sf K}_a p",
                r"\mathit{K}_a(p)",
                r"K_{\mathit{a}} {p}",
            ],
            "K_a p",
        ),
        (
            &[
                "Kh_a p",
                "Kh_a(p)",
                "Kh_a (p)",
                "Kh_{a}p",
                r"\mathcal{K}h_a p",
                r"\mathsf{Kh}_a(p)",
                r"\kh_a{p}",
            ],
            "Kh_a p",
        ),
        (&["K_a p & q", "K_a(p) & q", "(K_a p) & q"], "K_a p & q"),
        (&["Kh_a(p) | q", "Kh_a p | q"], "Kh_a p | q"),
        (
            &["K_a(K_b(p))", "K_a K_b p", "K_aK_b p", "K_aK_{b}(p)", "KₐK_b p", r"\mathcal{K}_aK_b p"],
            "K_a K_b p",
        ),
        (&["Kh_1K_2Kh_3 p", "Kh_1K_2Kh_3(p)"], "Kh_1 K_2 Kh_3 p"),
        (&["K_{aK_b} p", "K_\"aK_b\" p"], "K_\"aK_b\" p"),
        (&["Kh_aK_b(p, q)"], "Kh_\"aK_b\"(p, q)"),
        (&["K_a¬Kh_b A p", r"K_a\neg Kh_b \Box p"], "K_a ~Kh_b A p"),
        (&["Kh_a(p & q)", "Kh_a (p and q)"], "Kh_a (p & q)"),
        (&["K_a(at(x, y))", "K_a at(x,y)"], "K_a at(x,y)"),
        (&["K_a(Kh_a(p, q))", r"K_a \kh_a{p}{q}"], "K_a Kh_a(p, q)"),
        (&[r"K_1\varphi", r"K_{1}(\phi)"], "K_1 φ"),
        (&["K_{a}w"], "K_a w"),
        (&["K₁K₁p"], "K_1 K_1 p"),
        // These are atoms.
        (&["K_a & Kh_a", "K_a and Kh_a", r"K_a \land Kh_a"], "K_a & Kh_a"),
        (&["K_a\np"], "K_a; p"),
        (&["K_a(p, q)", "K_a (p, q)"], "K_a(p,q)"),
        (&["K(p) & k_a(p) & K_a(1)"], "K(p) & k_a(p) & K_a(1)"),
        (&["\"K_a(p)\""], "\"K_a(p)\""),
        (&["Kh(K_a, Kh_a)"], "Kh(K_a, Kh_a)"),
    ] {
        for text in texts {
            assert_eq!(read(text).as_deref(), Ok(expected), "{text}");
        }
    }
    for (text, expected) in [
        ("K_a^{5} p", "no budget"),
        ("Kh_a^{5} p", "no budget"),
        ("Kh_a^{5}(p)", "postcondition"),
        ("K_{a,b} p", "one agent"),
        ("Kh(p)", "postcondition"),
        ("K_a ~", "expected a formula"),
    ] {
        assert!(read(text).unwrap_err().contains(expected), "{text}: {:?}", read(text));
    }
}

#[test]
fn spellings_that_may_be_misread_get_a_warning() {
    for (text, expected) in [
        ("K_ap -> q", "`K_a p`"),
        (r"\mathcal{K}_ip \to p", "`K_i p`"),
        ("K_1K_1p", "`K_1 K_1 p`"),
        ("K₁K₁p", ""),
        ("Kh_arain | rain", "`Kh_a rain`"),
        ("𝐾𝑖𝜑 → 𝜑", "`K_i φ`"),
        ("K_annK_bob p", "need a space"),
        ("\\mathcal{K}_{a}\n\\neg p", "ends its line"),
        ("Ka(p)", "`K_agent formula`"),
        ("K_max & K_12 & \"K_ap\" & Key & K_{annK_bob} p", ""),
        ("\"K_a\"\np", ""),
    ] {
        let warnings: String = parse(text).warnings.iter().map(|warning| &*warning.message).collect();
        assert!(
            warnings.contains(expected) && warnings.is_empty() == expected.is_empty(),
            "{text}: {warnings}"
        );
    }
}

#[test]
fn any_agent_and_any_atom_reads_back() {
    let pieces =
        ["a", "K", "K_", "Kh_", "m", "w", "1", "_", " ", "\"", "\\", "(p)", ",", "{", "é", "門", "^", "'"];
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let mut name =
            || quote(&(0..rng.usize(1..4)).map(|_| pieces[rng.usize(..pieces.len())]).collect::<String>());
        let agent = name();
        let atom = name();
        let operators = [&*format!("K_{agent}"), &*format!("Kh_{agent}"), "K_b", "A"].map(str::to_owned);
        let text = random::strategic(rng, 3, &operators.each_ref().map(String::as_str)).replace('q', &atom);

        let mut document = parse(&text);
        for notation in [Notation::Ascii, Notation::Unicode, Notation::Latex] {
            let mut printed = String::new();
            write_formula(&mut printed, &document.arena, document.formulas()[0], notation, usize::MAX);
            let again = parse(&printed);
            let copies = document.arena.import(&again.arena);
            assert_eq!(copies[again.formulas()[0].index()], document.formulas()[0], "{text} as {printed}");
        }
    }
}

#[test]
fn depth_is_no_obstacle() {
    for (opening, closing) in [("K_a Kh_b ", ""), ("K_a(Kh_b(", "))")] {
        assert_eq!(
            parse(&format!("{}p{}", opening.repeat(50_000), closing.repeat(50_000))).arena.len(),
            100_001
        );
    }
}

/// The agents' keys in JSON and the warnings, or the line and the message of the error.
fn agents(text: &str) -> String {
    match Model::read(text, Default::default(), &Budget::default()) {
        Ok((model, warnings)) => {
            let json = serde_json::to_value(Json(&model)).unwrap();
            let warnings: String = warnings.iter().map(|warning| format!(" ({})", warning.message)).collect();
            format!("{} {} {}{warnings}", json["indistinguishable"], json["controls"], model.blocks().len())
                .replace('"', "")
        }
        Err(ReadError::Invalid(remark)) => format!("{}: {}", locate(text, remark.start).0, remark.message),
        Err(ReadError::Stopped(_)) => unreachable!(),
    }
}

#[test]
fn models_say_what_agents_see_and_do() {
    let json = |keys: &str| {
        format!(
            r#"{{{keys}, "states": ["s", "t", 3], "transitions": [{{"from": "s", "action": "go", "to": "t"}}]}}"#
        )
    };
    let dot = |body: &str| format!("digraph {{ s -> t [label=go]; {body} }}");
    for (text, expected) in [
        (
            json(r#""indistinguishable": {"ann": [["t", "s", "s"], [3], []], "bob": []}"#),
            "{ann:[[s,t]],bob:[]} null 1",
        ),
        (json(r#""controls": {"ann": ["go"]}, "indistinguishable": {"ann": []}"#), "{ann:[]} {ann:[go]} 1"),
        (
            json("\"indistinguishable\": {\"ann\": [[\"s\", \"t\"],\n[\"t\", 3]]}"),
            "2: the state `t` is in two classes",
        ),
        (json(r#""indistinguishable": {"ann": [["s", "x"]]}"#), "1: the state `x` is not declared"),
        (json(r#""indistinguishable": {"ann": ["s", "t"]}"#), "1: expected a class"),
        (json(r#""indistinguishable": {"ann": [], "ann": []}"#), "1: the agent `ann` is repeated"),
        (
            json(r#""indistinguishable": {"ann": []}, "controls": {"anne": []}"#),
            "{ann:[]} null 1 (`anne` has no entry",
        ),
        (
            json(r#""indistinguishable": {"ann": []}, "controls": {"ann": ["og"]}"#),
            "{ann:[]} {ann:[]} 1 (no transition has",
        ),
        (
            json(r#""indistinguishible": {}"#),
            "null null 1 (the key `indistinguishible` is ignored; did you mean",
        ),
        (
            dot(r#"s -> u [indistinguishable="ann, bob", dir=none]; t -> u [indistinguishable=ann]"#),
            "{ann:[[s,t,u]],bob:[[s,u]]} null 1",
        ),
        (
            dot(r#"edge [indistinguishable=ann]; s -> t; t -> s [indistinguishable="", label=back]"#),
            "{ann:[[s,t]]} null 2",
        ),
        (dot(r#"controls_ann="go""#), "{ann:[]} {ann:[go]} 1"),
        (dot("graph [controls_ann=go]"), "{ann:[]} {ann:[go]} 1"),
        (dot("Control_ann=go"), "null null 1 (the graph's attribute"),
        (dot("subgraph { indistinguishable=ann; s; t }"), "null null 1 (the graph's attribute"),
        (dot("s [controls=ann]"), "null null 1 (this attribute is ignored"),
        (dot("s [indistinguishable=ann]"), "null null 1 (a node's"),
        (dot(r#"controls_ann=""; controls_ann=go"#), "{ann:[]} {ann:[go]} 1 (this replaces"),
        (
            dot(r#"s -> t [indistinguishable="ann bob"]"#),
            "{ann bob:[[s,t]]} null 1 (`ann bob` is read as one",
        ),
        (
            dot(r#"s -> t [indistinguishable="Ann, ann"]"#),
            "{Ann:[[s,t]],ann:[[s,t]]} null 1 (`ann` is an agent other",
        ),
        (dot("s -> t [indistinguishable=ann, label=ann]"), "{ann:[[s,t]]} null 1"),
        (dot("s -> t [indistinguishable=ann, label=go]"), "{ann:[[s,t]]} null 1 (an edge with"),
        (
            dot("s -> t [indistinguishable=ann]; controls_anne=go"),
            "{ann:[[s,t]],anne:[]} {anne:[go]} 1 (no edge names",
        ),
    ] {
        let found = agents(&text);
        assert!(
            found == expected || expected.contains([':', '(']) && found.starts_with(expected),
            "{text}: {found}"
        );
        assert_eq!(found.contains('('), expected.contains('('), "{text}: {found}");
    }
}

fn set(states: &[u32]) -> States {
    states.iter().map(|&state| state as usize).collect()
}

struct Claim<'a> {
    system: &'a System,
    model: &'a Model,
    agent: &'a str,
    goal: States,
}

impl Claim<'_> {
    /// Returns the states of the table.
    fn check_table(&self, table: &[StrategyRow]) -> States {
        for (index, row) in table.iter().enumerate() {
            let class = set(&row.states);
            assert_eq!(class, self.system.class_of(self.agent, row.states[0] as usize));
            let Some(action) = row.action.map(|action| self.model.actions.get(action)) else {
                assert!(class.is_subset(&self.goal));
                continue;
            };
            let next = row.next.iter().map(|&next| set(&table[..index][next as usize].states)).collect();
            assert!(self.system.actions_of(self.agent).contains(action));
            assert_eq!(self.system.classes_after(self.agent, &class, action), Some(next));
        }
        table.iter().flat_map(|row| set(&row.states)).collect()
    }

    fn check_trap(&self, trap: &[TrappedClass]) {
        let classes: BTreeSet<States> = trap.iter().map(|class| set(&class.states)).collect();
        for TrappedClass { states, non_goal_state, actions } in trap {
            assert!(states.contains(non_goal_state) && !self.goal.contains(&(*non_goal_state as usize)));
            for action in self.system.actions_of(self.agent) {
                let after = |state: u32| self.system.after(&set(&[state]), &action);
                match actions.iter().find(|&&(own, ..)| self.model.actions.get(own) == action) {
                    None => assert!(states.iter().all(|&state| after(state).is_none())),
                    Some(&(_, from, None)) => assert!(states.contains(&from) && after(from).is_none()),
                    Some(&(_, from, Some(to))) => {
                        assert!(states.contains(&from) && after(from).unwrap().contains(&(to as usize)));
                        assert!(classes.contains(&self.system.class_of(self.agent, to as usize)));
                    }
                }
            }
        }
    }
}

#[test]
fn truth_sets_tables_and_traps_match_the_definitions() {
    let budget = Budget::default();
    let mut long_tables = 0;
    let mut large_traps = 0;
    for seed in khow_testkit::seeds(3000) {
        let rng = &mut Rng::with_seed(seed);
        let mut system = random::system(rng, 1 + seed as usize % 7, 3);
        random::add_observers(rng, &mut system);
        let mut part = |depth| random::strategic(rng, depth, &["K_ann", "K_bob", "Kh_ann", "Kh_bob", "A"]);
        let document = parse(&format!("Kh_ann {} | {} | Kh({}, {}) & p", part(1), part(3), part(1), part(1)));
        let arena = &document.arena;
        let formula = document.formulas()[0];

        let mut model = Model::read(&system.to_json(), Default::default(), &budget).unwrap().0;
        if seed % 2 == 0 {
            let (again, warnings) = Model::read(&write_dot(&model), Default::default(), &budget).unwrap();
            assert!(warnings.is_empty(), "seed {seed}: {warnings:?}");
            model = again;
        }
        let mut checker = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT);
        let evaluation = checker.evaluate(arena, &[formula]).unwrap();
        let truth: Vec<u32> = evaluation.truth.states().iter().collect();
        assert_eq!(set(&truth), system.truth_set(arena, formula), "seed {seed}");

        for kh @ UnaryKh { formula, agent, .. } in &evaluation.unary_khs {
            let goal = system.truth_set(arena, arena.operands(*formula)[0]);
            let claim =
                Claim { system: &system, model: &model, agent: &arena.agents()[*agent as usize].name, goal };
            let table = checker.strategy(arena, kh, &mut 1000).unwrap();
            let winning = claim.check_table(&table);
            assert_eq!(winning, system.truth_set(arena, *formula), "seed {seed}");
            long_tables += usize::from(table.iter().filter(|row| row.next.len() > 1).count() > 1);

            for state in (0..system.states.len()).filter(|state| !winning.contains(state)) {
                let trap = checker.trap(arena, kh, state as u32).unwrap();
                assert!(trap[0].states.contains(&(state as u32)));
                claim.check_trap(&trap);
                large_traps += usize::from(trap.len() > 2);
            }
        }
    }
    assert!(long_tables > 5 && large_traps > 100, "{long_tables} {large_traps}");
}
