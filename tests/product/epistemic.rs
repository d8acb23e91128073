//! Epistemic notation and Kripke models, as logicians write them.

use khow::{Formula, Model, Notation, Question, Solver, Verdict};

use crate::shell::Shell;

fn warnings(text: &str) -> Vec<String> {
    Formula::parse(text).expect(text).warnings().iter().map(|warning| warning.message.clone()).collect()
}

#[test]
fn each_spelling_of_an_operator_is_read_and_reads_back() {
    for (spellings, expected) in [
        (r"K p; K (p); \K p; \K(p); \mathcal{K}p; {\sf K}p; 𝐾 𝑝", "K p"),
        (r"Kh p; kh p; \kh p; \kh{p}; \mathcal{K}h p", "Kh p"),
        (r"Kh(p & q); Kh (p & q); \mathsf{Kh}\left(p \land q\right)", "Kh (p & q)"),
        (r"K(p & q); K[p & q]", "K (p & q)"),
        (r"K_a p; \Box_a p; \Box_a(p); \square_{a}p; □_a p; []_a p; □ₐp; Kₐp; \mathsf{K}ₐp", "K_a p"),
        (
            r"M_a p; M_a (p); \hat K_a p; \hat{K}_a(p); \widehat{\mathsf{K}}_a p; \hat{K_a} p; \hat\K_a p; K̂_a p; \Diamond_a p; ◇_a(p); <>_a p; Mₐp; {\sf M}_a p; \mathsf{M}_a p",
            "M_a p",
        ),
        (r"Kw_a p; \mathsf{Kw}_a p; \Kw_a p; Kwₐp", "Kw_a p"),
        (r"K₂M₂¬p; K_2M_2 ~p; K_2 M_2(~p); \Box_2\Diamond_2\neg p", "K_2 M_2 ~p"),
        (r"Kh₁K₂p; Kh_1K_2 p", "Kh_1 K_2 p"),
        (r"M Kw p; \hat K Kw p", "M Kw p"),
        (r#"K "K(p)" & M "Mp""#, r#"K "K(p)" & M "Mp""#),
        (r"~Kw_a (p | q) | q", "~Kw_a (p | q) | q"),
        (r"A _a(p)", "A _a(p)"),
    ] {
        for spelling in spellings.split("; ") {
            let formula = Formula::parse(spelling).expect(spelling);
            assert_eq!((&*formula.to_string(), formula.warnings()), (expected, &[][..]), "{spelling}");
            for notation in [Notation::Unicode, Notation::Latex] {
                assert_eq!(Formula::parse(&formula.format(notation)).expect(spelling), formula, "{spelling}");
            }
        }
    }
}

#[test]
fn the_abbreviations_mean_their_long_forms_at_any_depth() {
    for (short, long) in
        [("M_a p", "~K_a ~p"), ("Kw_a p", "K_a p | K_a ~p"), ("Kw M p", "K ~K ~p | K ~~K ~p")]
    {
        assert_eq!(Formula::parse(short).unwrap(), Formula::parse(long).unwrap());
    }
    for (before, after) in [("Kw_a ", ""), ("M(", ")"), ("K₁", "")] {
        let text = before.repeat(100_000) + "~p" + &after.repeat(100_000);
        let formula = Formula::parse(&text).unwrap();
        assert_eq!(Formula::parse(&formula.to_string()).unwrap(), formula, "{before}");
    }
}

#[test]
fn an_atom_that_looks_like_an_operator_stays_one_with_a_warning() {
    for (text, advice) in [
        ("Kp -> p", "`K p`"),
        ("Kx -> KKx", "`K x`"),
        ("Khp", "`Kh p`"),
        ("K(p)", "`K p`"),
        ("K(a, p)", "`K_a p`"),
        ("knows(a, p) -> p", "`K_a p`"),
        ("K_aM_bp", "`K_a M_b p`"),
        ("M_a(p)", "`M_a p`"),
        ("Kw_a(rain)", "`Kw_a rain`"),
        ("Mp", "`M p`"),
        (r"\Box_ap", "`K_a p`"),
        ("B_a(rain)", "belief"),
        ("Bp -> p", "belief"),
        ("C(p)", "common knowledge"),
        ("D_{a,b}(p)", "distributed knowledge"),
        ("E_G(p)", "everybody"),
        ("K_aE p", "two operators"),
        ("K_aliceM_bob p -> p", "two operators"),
        ("K_12M_2~p", "two operators"),
        ("K_aL_b p", "two operators"),
        ("K_iat(home) -> at(home)", "first letter"),
        (r"\Box_ap(q)", "first letter"),
        ("K_a-p -> ~p", "`K_a ~p`"),
        ("K_ann-rain | rain", "`K_ann ~rain`"),
        ("K-p", "`K ~p`"),
        ("□ᵦp → p", "`K_β p`"),
        ("KₐBᵦp", "`K_β p`"),
        ("K_a p -> L_a(p)", "`M_a p`"),
        ("Lp", "`M_a p`"),
    ] {
        let found = warnings(text);
        assert!(found.first().is_some_and(|warning| warning.contains(advice)), "{text}: {found:?}");
    }
    for text in [
        "Cold & old",
        "Kitchen & Mary & Bob",
        "B(box) & C(cup)",
        "K1 & M_2 & Kh(K, M)",
        "knows(ann, bob)",
        "K_ann(home) & K-mart & Lamp & xᵦ",
    ] {
        assert_eq!(warnings(text), [""; 0], "{text}");
    }
}

#[test]
fn what_cannot_be_meant_is_an_error_that_names_the_cause() {
    for (text, cause) in [
        ("K(p -> q) -> K(p)", "also uses the operator"),
        ("Kp -> K K p", "`K p`"),
        ("Khp & Kh q", "`Kh p`"),
        ("M_a(p) & \\hat K_b q", "`M_a p`"),
        ("Kw_a(p) | Kw_a q", "`Kw_a p`"),
        ("Kh(p)", "`Kh p`"),
        ("K(a, p & q)", "`K_a p`"),
        ("B_a p", "belief"),
        ("\\mathsf{B}_a(p \\land q)", "belief"),
        ("K₂B₂¬p", "belief"),
        ("C_{a,b} p", "common knowledge"),
        ("\\C_G p", "common knowledge"),
        ("D_{\\{a,b\\}} p", "distributed knowledge"),
        ("E_G p", "everybody"),
        ("K_{\\{a,b\\}} p", "groups"),
        ("M_{a,b} p", "groups"),
        ("[!p] q", "announcements"),
        ("[p!] q", "announcements"),
        ("<!p> q", "announcements"),
        ("\\langle p \\rangle q", "announcements"),
    ] {
        let error = Formula::parse(text).expect_err(text).to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
    for (premises, goal, cause) in
        [("K(p)", "K p", "also uses the operator"), ("K p", "K_a p", "also names `a`")]
    {
        let question = Question::follows(&premises.parse().unwrap(), &goal.parse().unwrap());
        assert!(Solver::new().solve(&question).unwrap_err().to_string().contains(cause), "{premises}");
    }
}

#[test]
fn an_operator_without_a_subscript_is_about_the_only_agent() {
    let shell = Shell::new();
    shell.write("f", "Kh well & ~K ill | K_doctor false");
    let clinic = "examples/clinic.pddl --domain examples/clinic.pddl";
    for (script, expected) in [
        ("khow check examples/doctor.dot -e 'Kh well' --json", r#""agent":"doctor""#),
        (
            "khow check -q examples/doctor.dot f --proof p && khow verify f --in examples/doctor.dot --proof p",
            "VERIFIED",
        ),
        ("khow check examples/vault.json -e 'K open'", "several agents: `ann`, `bob`"),
        ("khow check examples/coin.json -e 'K heads'", "which states an agent can tell apart"),
        (&format!("khow check {clinic} -qe 'Kh Kw has(ague) & ~Kw_me has(ague)'"), "TRUE"),
        ("khow sat -qe 'Kh p & ~K p' --model m.dot >/dev/null; khow check m.dot -qe 'Kh p & ~K p'", "TRUE"),
        ("khow valid -e 'K p -> Kh p' --proof p; khow verify --valid -e 'K p -> Kh p' --proof p", "VERIFIED"),
    ] {
        let ran = shell.run(&format!("exec 2>&1; {script}"));
        assert!(ran.out.contains(expected), "{script}: {ran:?}");
    }
}

#[test]
fn an_undirected_graph_is_a_kripke_model() {
    let text = "graph { s [label=p, initial=true]; t [label=p]; u; s -- t [indistinguishable=a]; u -- s [indistinguishable=b] }";
    let model = Model::parse(text).unwrap();
    let formula = "K_a p & ~K_b p".parse().unwrap();
    assert_eq!(Solver::new().check(&model, &formula, None).unwrap().verdict, Verdict::True);
    for text in ["graph { s -- t [label=a] }", "graph { s -- t }", "digraph { s -> t [style=dashed] }"] {
        assert!(Model::parse(text).unwrap_err().to_string().contains("indistinguishable=ann"), "{text}");
    }
}

#[test]
fn a_model_that_was_probably_meant_otherwise_gets_a_warning() {
    for (text, warning) in [
        ("digraph { s -> t [label=a, style=dashed, dir=none] }", "`indistinguishable=`"),
        ("digraph { edge [style=dotted, label=a]; s -> t -> s }", "`indistinguishable=`"),
        ("digraph { s -> t [indistinguishable=a]; t -> u [label=a] }", "`indistinguishable=`"),
        ("digraph { controls_a=a; s -> t [label=a] }", ""),
        ("digraph { s -> t [label=a, style=dashed] }", ""),
        ("strict graph { s -- t [indistinguishable=a]; t -- s [indistinguishable=b] }", "only one"),
        (r#"digraph { s [label="w1: p, q"] }"#, "`w1: p` is read as one atom"),
        (r#"digraph { s [label="w1 {p, q}"] }"#, "`w1 {p, q}` is read as one atom"),
        (r#"digraph { s [label="p q"]; t [label=q] }"#, "`p q` is read as one atom"),
        (r#"digraph { s [label="door open, at(a, b), x = 1"]; t [label="\"w: b\", b"] }"#, ""),
        ("graph { s -- t [indistinguishable=false] }", "leave the edge out"),
        (r#"graph { s -- t [indistinguishable=a, label="a,b"] }"#, "names `b`"),
        (r#"graph { s -- t [indistinguishable="a,b", label="a, b"] }"#, ""),
        (
            r#"{"states": ["s"], "indistinguishable": {"a": []}, "transitions": [{"from": "s", "action": "a", "to": "s"}]}"#,
            "also the action",
        ),
        (r#"{"states": ["s"], "accessibility": {}}"#, r#""indistinguishable""#),
    ] {
        let model = Model::parse(text).expect(text);
        let found = model.warnings().first().map_or("", |first| &first.message);
        assert!(found.contains(warning) && found.is_empty() == warning.is_empty(), "{text}: {found}");
    }
}

#[test]
fn an_atom_that_a_model_writes_in_two_ways_gets_a_warning() {
    for (label, atom, other, is_suspect) in [
        ("p′", "p′", "p'", true),
        ("p₁", "p₁", "p_1", true),
        ("p1", "p₁", "p₁", true),
        ("$p$", "p", "p", true),
        ("p, q", "p", "p", true),
        ("t (p)", "p", "p", true),
        ("on(p, q)", "p", "p", false),
        ("p1", "p", "p", false),
    ] {
        let states = format!(r#"[{{"id": "s", "props": ["{label}"]}}, {{"id": "t", "props": ["{other}"]}}]"#);
        let model = Model::parse(&format!(r#"{{"states": {states}, "initial": "s"}}"#)).unwrap();
        let outcome = Solver::new().check(&model, &atom.parse().unwrap(), None).unwrap();
        assert_eq!(outcome.verdict, Verdict::False, "{label}");
        assert_eq!(
            outcome.warnings.iter().any(|warning| warning.contains("is another atom")),
            is_suspect,
            "{label}"
        );
    }
}
