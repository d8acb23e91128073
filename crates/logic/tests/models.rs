//! Reading and writing model files.

use khow_base::budget::Budget;
use khow_base::source::{ReadError, locate};
use khow_logic::model::{EdgeLabels, Json, Model, write_dot};
use khow_logic::syntax::canonical_atom;

fn json(model: &Model) -> String {
    serde_json::to_string(&Json(model)).unwrap()
}

/// The model in a few words, or the line and message of its error.
fn read(text: &str) -> Result<String, (usize, String)> {
    let model = match Model::read(text, EdgeLabels::default(), &Budget::default()) {
        Ok((model, _)) => model,
        Err(ReadError::Invalid(remark)) => return Err((locate(text, remark.start).0, remark.message)),
        Err(ReadError::Stopped(_)) => unreachable!(),
    };
    let names =
        |states: &[u32]| states.iter().map(|&state| model.states.get(state)).collect::<Vec<_>>().join("+");
    let state = |state: u32| {
        format!(
            "{}{}:{}",
            if model.initial.contains(&state) { "*" } else { "" },
            names(&[state]),
            model.prop_names(state).collect::<Vec<_>>().join("+")
        )
    };
    let blocks = model.blocks().map(|block| {
        format!("{}-{}-{}", names(block.from), model.actions.get(block.action), names(block.to))
    });
    Ok((0..model.states.len() as u32).map(state).chain(blocks).collect::<Vec<_>>().join(" "))
}

#[test]
fn files_read_as_people_write_them() {
    for (text, expected) in [
        (r#"digraph { 0 [label="p, r"] 0 -> 1 [label="a"] }"#, "0:p+r 1: 0-a-1"),
        (
            "/* c */ strict DiGraph \"G\" { # c\n rankdir=LR; graph [label=\"(\"]; node [label=\"\\N\"]; a:n -> b -> {c d} [color=red][label=x] // c\n}",
            "a:a b:b c:c d:d a-x-b b-x-c b-x-d",
        ),
        (
            r#"digraph { s [label="at(a, b), " + "q"]; t [label=""]; subgraph c { edge [label="go(1,2), b"]; s -> t } t -> s [label=z] }"#,
            "s:at(a,b)+q t: s-go(1,2)-t s-b-t t-z-s",
        ),
        ("digraph { init [shape=point]; init -> s; s [label=\"{p,\\\n q}\"] }", "*s:p+q"),
        (
            "{\"initial\": 1,\u{a0}\"transitions\": [{\"to\": [], \"from\": 1, \"action\": \"a\"}, {\"from\": [1, \"t\"], \"action\": \"b\", \"to\": \"1\"}], \"states\": [{\"id\": 1}, {\"id\": \"t\", \"props\": [\"f(x, y)\"]}]}",
            "*1: t:f(x,y) 1+t-b-1",
        ),
    ] {
        assert_eq!(read(text).as_deref(), Ok(expected));
    }
}

#[test]
fn faults_have_their_line_and_cause() {
    for (text, line, cause) in [
        ("\ngraph { a -- b }", 2, "undirected"),
        ("digraph {\n a -- b }", 2, "undirected"),
        ("digraph {\n a -> b [label=x]\n b -> a\n}", 3, "no action"),
        ("digraph {\n a -> b [label=\"\"] }", 2, "no action"),
        ("digraph { }", 1, "empty"),
        ("digraph { a\n", 1, "`}`"),
        ("{\"states\": []}", 1, "empty"),
        ("{\"states\": [\u{feff}", 1, "EOF"),
        ("{\"states\": tr\u{2003}x", 1, "expected"),
        ("{\"states\": [{\"id\": 1},\n{\"id\": \"1\"}]}", 2, "repeated"),
        (
            "{\"transitions\": [\r{\"from\": 1, \"action\": \"a\", \"to\": 2}],\r\"states\": [{\"id\": 1}]}",
            2,
            "`2` is not declared",
        ),
        ("{\"states\": [{\"id\": 1,\n\"prop\": [\"p\"]}]}", 2, "expected \"props\""),
        ("{\"states\": [{\"id\": 1}], \"transitions\": [\n{\"from\": 1, \"to\": 1}]}", 2, "\"action\""),
    ] {
        let (found, message) = read(text).unwrap_err();
        assert!(found == line && message.contains(cause), "{text}: line {found}, {message}");
    }
}

#[test]
fn awkward_names_survive_both_formats() {
    let pieces = [
        "a", " ", ",", "\"", "\\", "\\n", "\\N", "\n", "<b>", "&amp;", "(", ")", "{", "}", "é", "門", "∅",
        "node", "--",
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    let mut name = || (0..rng.usize(1..4)).map(|_| pieces[rng.usize(..pieces.len())]).collect::<String>();
    for _ in 0..3000 {
        let mut model = Model::default();
        for _ in 0..3 {
            let id = name();
            let props = [name(), name()];
            if model.states.find(&id).is_none() {
                let mut atoms = props.iter().map(|atom| model.atoms.intern(&canonical_atom(atom))).collect();
                model.initial = model.add_state(&id, &mut atoms).into_iter().collect();
            }
        }
        let action = model.actions.intern(&name());
        model.add_block(action, &mut vec![0], &mut (0..model.states.len() as u32).collect());
        for text in [json(&model), write_dot(&model)] {
            assert_eq!(
                json(&Model::read(&text, EdgeLabels::default(), &Budget::default()).expect(&text).0),
                json(&model),
                "{text}"
            );
        }
    }
}

#[test]
fn depth_is_no_obstacle() {
    let nested = |open: &str, inner: &str, close: &str| open.repeat(100_000) + inner + &close.repeat(100_000);
    assert_eq!(read(&format!("digraph {}", nested("{", "s", "}"))).unwrap(), "s:s");
    assert_eq!(
        read(&format!("{{\"comment\": {}, \"states\": [\"s\"]}}", nested("[", "", "]"))).unwrap(),
        "s:"
    );
}
