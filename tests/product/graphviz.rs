//! DOT is read as Graphviz draws it.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use khow::{Model, ModelFormat};
use serde_json::{Value, json};

use crate::shell::Shell;

type Drawing = (BTreeMap<String, BTreeSet<String>>, BTreeSet<(String, String, String)>);

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn node(rng: &mut Rng) -> &'static str {
    pick(rng, &["a", "b", "\"b\"", "c", "\"node\"", "<c>", "\"d\" + \"e\"", "1", "é"])
}

fn node_label(rng: &mut Rng) -> &'static str {
    let labels = [
        "label=p",
        r#"label="p, q""#,
        r#"label="\N\nr""#,
        r#"label="x\Gy\lq""#,
        r#"label="&alpha;, &#946;""#,
        "label=<p<br/>r>",
        r#"shape=record, label="{ <f> p | { q | r } }""#,
        r#"shape=box label="q\
r""#,
    ];
    pick(rng, &labels)
}

fn edge_attributes(rng: &mut Rng) -> String {
    let labels = ["", "label=u", r#"label="u\nv""#, r#"label="\T_\H""#, "label=<w<BR/>u>", r#"label="&pi;""#];
    format!("[{} {}]", pick(rng, &labels), pick(rng, &["", "", "key=k", "key=l"]))
}

fn statements(rng: &mut Rng, depth: usize) -> String {
    let end = |rng: &mut Rng| match rng.usize(..4) {
        0 if depth > 0 => {
            let head = pick(rng, &["", "subgraph", "subgraph g", "subgraph g", "SubGraph h"]);
            format!("{head} {{ {} }}", statements(rng, depth - 1))
        }
        _ => node(rng).to_owned(),
    };
    let statement = |rng: &mut Rng| match rng.usize(..8) {
        0 => format!("node [{}];", node_label(rng)),
        1 => format!("edge [label={}];", pick(rng, &["x", "y"])),
        2 => format!("{} [{}];", node(rng), node_label(rng)),
        3 => format!("{}; // a\u{2028}b -> c\n", end(rng)),
        4 => format!("{} -> {} -> {} {};", end(rng), end(rng), end(rng), edge_attributes(rng)),
        _ => format!("{} -> {} {};", end(rng), end(rng), edge_attributes(rng)),
    };
    (0..rng.usize(1..5)).map(|_| statement(rng)).collect::<Vec<_>>().join(" ")
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// The names in the text that is drawn for a node or an edge.
fn drawn(object: &Value) -> impl Iterator<Item = String> {
    let lines = items(&object["_ldraw_"]).filter_map(|operation| operation["text"].as_str());
    lines.flat_map(|line| line.split(',')).map(|name| name.trim().to_owned()).filter(|name| !name.is_empty())
}

fn by_graphviz(graph: &Value) -> Drawing {
    let name = |object: &Value| object["name"].as_str().unwrap().to_owned();
    let nodes = items(&graph["objects"]).filter(|object| object.get("pos").is_some());
    let end = |edge: &Value, key| name(&graph["objects"][edge[key].as_u64().unwrap() as usize]);
    let edges = items(&graph["edges"])
        .flat_map(|edge| drawn(edge).map(move |action| (end(edge, "tail"), action, end(edge, "head"))));
    (nodes.map(|node| (name(node), drawn(node).collect())).collect(), edges.collect())
}

fn by_khow(model: &Model) -> Drawing {
    let states =
        model.states().map(|(id, atoms)| (id.to_owned(), atoms.into_iter().map(str::to_owned).collect()));
    (
        states.collect(),
        model.transitions().map(|(from, action, to)| (from.into(), action.into(), to.into())).collect(),
    )
}

#[test]
#[ignore = "needs Graphviz; scripts/test runs it where that is installed"]
fn generated_graphs_have_the_nodes_edges_and_labels_that_graphviz_draws() {
    let shell = Shell::new();
    let mut rng = Rng::with_seed(1);
    for _ in 0..150 {
        let strict = pick(&mut rng, &["", "strict "]);
        // Graphviz's own result depends on its memory layout where a strict graph has keys.
        let body = statements(&mut rng, 2).replace("key=", if strict.is_empty() { "key=" } else { "id=" });
        let text = format!("{strict}digraph G {{ node [label=z]; edge [label=t]; a; {body} }}");
        shell.write("graph.dot", &text);
        let expected = by_graphviz(&shell.run("dot -Kneato -Tjson graph.dot").json());
        assert_eq!(by_khow(&Model::parse(&text).expect(&text)), expected, "{text}");
    }
    let long =
        Model::parse(&json!({"states": [{"id": "s", "props": ["é\\".repeat(9000)]}]}).to_string()).unwrap();
    shell.write("long.dot", &long.format(ModelFormat::Dot).unwrap());
    assert_eq!(shell.run("nop long.dot").status, 0);
}
