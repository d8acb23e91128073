//! Formulas of the strategic logic. `docs/performance.md` describes each.

use fastrand::Rng;

use super::Specification;
use super::hard::{clause, clauses};

fn each(numbers: impl Iterator<Item = usize>, between: &str, text: impl FnMut(usize) -> String) -> String {
    numbers.map(text).collect::<Vec<_>>().join(between)
}

/// With the suffix `-sat`, a family that is unsatisfiable is changed a little, which makes it satisfiable.
pub fn specification(name: &str, n: usize, rng: &mut Rng) -> Option<Specification> {
    let (family, is_satisfiable) = name.strip_suffix("-sat").map_or((name, false), |family| (family, true));
    let statements = match family {
        "stairs" => stairs(n, is_satisfiable),
        "ring" => ring(n, is_satisfiable),
        "tree" => vec![tree(n, is_satisfiable)],
        "muddy" => muddy(n, is_satisfiable),
        "two-agents" | "three-agents" if !is_satisfiable => {
            let agents = &["a", "b", "c"][..if family == "two-agents" { 2 } else { 3 }];
            return Some(Specification { statements: random(n, agents, rng), is_satisfiable: None });
        }
        _ => return None,
    };
    Some(Specification { statements, is_satisfiable: Some(is_satisfiable) })
}

/// Strategies compose, n times. The satisfiable form leaves `p0` out of the goal.
fn stairs(n: usize, is_satisfiable: bool) -> Vec<String> {
    let nest = each((1..=n).rev(), "", |k| format!("Kh_a(p{k} | ")) + "Kh_a(p0" + &")".repeat(n + 1);
    vec![nest, format!("~Kh_a({})", each(usize::from(is_satisfiable)..=n, " | ", |k| format!("p{k}")))]
}

/// From each of n rooms the agent can reach the next, and she never escapes. Only a cycle allows that.
fn ring(n: usize, is_satisfiable: bool) -> Vec<String> {
    let bits = n.max(1).ilog2() as usize + 1;
    let room = |k: usize| each(0..bits, " & ", |bit| format!("{}p{bit}", "~".repeat(k >> bit & 1)));
    let next = |k: usize| if is_satisfiable { (k + 1) % n } else { k + 1 };
    let steps = each(0..n, " | ", |k| format!("K_a({}) & Kh_a({})", room(k), room(next(k))));
    vec![format!("K_a({})", room(0)), format!("~Kh_a(~({steps}))")]
}

/// The uncertainty of two agents forces a binary tree with 2^n leaves. In one of them, two strategies must
/// fail to compose.
fn tree(n: usize, is_satisfiable: bool) -> String {
    let agent = |level: usize| ["a", "b"][level % 2];
    let kept = |from: usize, bit: &str| {
        each(from..n, "", |level| format!("{bit} & K_{}(d{level} -> ", agent(level)))
            + bit
            + &")".repeat(n - from)
    };
    let leaf = format!(
        "{} -> Kh_a(Kh_{}(q)) & ~Kh_a(q)",
        each(0..n, " & ", |k| format!("p{k}")),
        agent(usize::from(is_satisfiable))
    );
    (0..n).rev().fold(leaf, |below, k| {
        let possible =
            |sign: &str| format!("~K_{}(~(d{k} & {}))", agent(k), kept(k + 1, &format!("{sign}p{k}")));
        format!("{} & {} & K_{}(d{k} -> {below})", possible(""), possible("~"), agent(k))
    })
}

/// The muddy children. All n are muddy, and each sees the others. `round{k}` holds where nobody has known in
/// k rounds. The first child knows that she is muddy after n - 1 rounds. The satisfiable form denies that she
/// knows it a round sooner.
fn muddy(n: usize, is_satisfiable: bool) -> Vec<String> {
    let mut statements = vec![each(0..n, " & ", |child| format!("m{child}"))];
    for (child, other) in (0..n * n).map(|pair| (pair / n, pair % n)).filter(|(child, other)| child != other)
    {
        statements
            .push(format!("A ((m{other} -> K_c{child} m{other}) & (~m{other} -> K_c{child} ~m{other}))"));
    }
    statements.push(format!("A (round0 -> {})", each(0..n, " | ", |child| format!("m{child}"))));
    for round in 0..n - 1 {
        let silence = each(0..n, " & ", |child| format!("~K_c{child} (round{round} -> m{child})"));
        statements.push(format!("A (round{} -> round{round} & {silence})", round + 1));
    }
    let last = n - 1 - usize::from(is_satisfiable);
    statements.push(format!("~K_c0 (round{last} -> m0)"));
    statements
}

/// Random 3-clauses over n modal subformulas, half of which have others within them.
fn random(n: usize, agents: &[&str], rng: &mut Rng) -> Vec<String> {
    let atoms: Vec<String> = (0..(n / 8).max(4)).map(|index| format!("x{index}")).collect();
    let operator =
        |rng: &mut Rng| format!("{}_{}", ["K", "K", "Kh"][rng.usize(..3)], agents[rng.usize(..agents.len())]);
    let mut pool: Vec<String> =
        (0..n / 2).map(|_| format!("{} {}", operator(rng), clause(&atoms, 3, rng))).collect();
    let nested = |_| format!("{} ({} | {})", operator(rng), clause(&atoms, 2, rng), clause(&pool, 1, rng));
    let nested: Vec<String> = (0..n / 2).map(nested).collect();
    pool.extend(nested);
    clauses(&pool, 3.6, rng)
}
