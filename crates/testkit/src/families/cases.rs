//! Facts that come in cases, and knowledge at scale. `docs/performance.md` describes each.

use super::Specification;

/// Each family with its size in the benchmark.
pub const CASES_AND_KNOWLEDGE: [(&str, usize); 13] = [
    ("supplies", 1000),
    ("picks", 1000),
    ("bridges", 1000),
    ("settings", 200),
    ("parity", 200),
    ("dining", 30),
    ("syllogism", 10_000),
    ("recipe", 10_000),
    ("gossip", 50),
    ("consecutive", 100),
    ("skills", 10_000),
    ("team", 10_000),
    ("expert", 1000),
];

fn joined(n: usize, between: &str, part: impl Fn(usize) -> String) -> String {
    format!("({})", (0..n).map(part).collect::<Vec<_>>().join(between))
}

fn whether(agent: impl std::fmt::Display, formula: &str) -> String {
    format!("(K_{agent} {formula} | K_{agent} ~{formula})")
}

fn each<const N: usize>(n: usize, statements: impl Fn(usize) -> [String; N]) -> Vec<String> {
    (0..n).flat_map(statements).collect()
}

fn at_most_one(n: usize, name: &str) -> Vec<String> {
    (0..n).flat_map(|i| (0..i).map(move |j| format!("A ~({name}{j} & {name}{i})"))).collect()
}

pub fn specification(name: &str, n: usize) -> Option<Specification> {
    let needs = || {
        vec![format!("Kh(s & {}, g)", joined(n, " & ", |i| format!("(x{i} | y{i})"))), "~Kh(s, g)".to_owned()]
    };
    let parity = || joined(n, " <-> ", |i| format!("p{i}"));
    let way = |i: usize, by: &str| format!("(A (x{i} -> {by}{i}) & A ({by}{i} -> x{}))", i + 1);

    let (repeated, rest) = match name {
        "supplies" => (each(n, |i| [format!("A x{i} | A y{i}")]), needs()),
        "picks" => (each(n, |i| [format!("pick{i} -> A x{i}"), format!("~pick{i} -> A y{i}")]), needs()),
        "bridges" => (
            each(n, |i| [format!("{} | {}", way(i, "y"), way(i, "z"))]),
            vec![format!("Kh(x{n}, g)"), "~Kh(x0, g)".to_owned()],
        ),
        "settings" => (
            each(n, |i| [format!("A p{i} | A ~p{i}")]),
            vec![
                format!("Kh(s & {}, g)", parity()),
                format!("Kh(s & ~{}, g)", parity()),
                "~Kh(s, g)".to_owned(),
            ],
        ),
        "parity" => (
            each(n, |i| [whether("a", &format!("p{i}"))]),
            vec![format!("~{}", whether("a", &parity())), "K_b q".to_owned()],
        ),
        "dining" => (at_most_one(n, "paid"), dining(n)),
        "syllogism" => (
            each(n, |i| [format!("K_a K_b (p{i} -> p{})", i + 1)]),
            vec!["K_a K_b p0".to_owned(), format!("~K_a K_b p{n}")],
        ),
        "recipe" => (
            each(n, |i| [format!("A (p{i} -> Kh_a p{})", i + 1)]),
            vec!["Kh_a p0".to_owned(), format!("~Kh_a p{n}")],
        ),
        "gossip" => (each(n, |i| [format!("A {}", whether(i, &format!("s{i}")))]), gossip(n)),
        _ => {
            return satisfiable(name, n)
                .map(|statements| Specification { statements, is_satisfiable: Some(true) });
        }
    };
    Some(Specification { statements: [repeated, rest].concat(), is_satisfiable: Some(false) })
}

fn satisfiable(name: &str, n: usize) -> Option<Vec<String>> {
    Some(match name {
        "consecutive" => consecutive(n),
        "skills" => each(n, |i| [format!("Kh_a p{i}"), format!("~K_a p{i}"), format!("~Kh_a q{i}")]),
        "team" => {
            each(n, |i| [format!("Kh_{i} job{i}"), format!("~job{i}"), format!("~Kh_{i} job{}", (i + 1) % n)])
        }
        "expert" => each(n, |i| {
            let fact = format!("p{i}");
            [format!("A {}", whether("a", &fact)), format!("A ~{}", whether("b", &fact))]
        }),
        _ => return None,
    })
}

/// Chaum's dining cryptographers. Each sees two coins and hears all the others, so the first learns whether one of them
/// has paid.
fn dining(n: usize) -> Vec<String> {
    let mut statements = Vec::new();
    for i in 0..n {
        let [left, right] = [i, (i + 1) % n].map(|coin| format!("coin{coin}"));
        statements.push(format!("A (says{i} <-> (paid{i} <-> ({left} <-> {right})))"));
        let seen = [format!("paid{i}"), left, right].into_iter().chain((0..n).map(|j| format!("says{j}")));
        statements.extend(seen.map(|atom| format!("A {}", whether(i, &atom))));
    }
    statements.push(format!("~{}", whether(0, &joined(n, " | ", |i| format!("paid{i}")))));
    statements
}

/// Along a line, each agent passes on the secrets that she has heard.
fn gossip(n: usize) -> Vec<String> {
    let has = |agent: usize, secret: usize| whether(agent, &format!("s{secret}"));
    let calls = (1..n).flat_map(|i| (0..i).map(move |j| format!("A ({} -> {})", has(i - 1, j), has(i, j))));
    calls.chain([format!("~K_0 {}", joined(n, " & ", |j| has(n - 1, j)))]).collect()
}

/// Consecutive numbers: two agents in turn confuse each number with the next, so n doubts lead from 0 to n.
fn consecutive(n: usize) -> Vec<String> {
    let mut statements = at_most_one(n + 1, "at");
    statements.push(format!("A {}", joined(n + 1, " | ", |k| format!("at{k}"))));
    for (k, (turn, agent)) in (0..=n).flat_map(|k| [(k, (0, "a")), (k, (1, "b"))]) {
        let other = if k % 2 == turn { n.min(k + 1) } else { k.saturating_sub(1) };
        statements.push(format!("A (at{k} -> K_{agent} (at{k} | at{other}) & ~K_{agent} ~at{other})"));
    }
    let tower: String = (0..n).map(|level| ["K_a ", "K_b "][level % 2]).collect();
    statements.extend(["at0".to_owned(), format!("~{tower}~at{n}")]);
    statements
}
