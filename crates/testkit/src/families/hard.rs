//! Random families near the phase transition, whose verdicts are not known by construction.

use fastrand::Rng;

/// The ratio of clauses to variables at which random 3-SAT is hardest.
const THRESHOLD_RATIO: f64 = 4.26;

pub fn statements(name: &str, n: usize, rng: &mut Rng) -> Option<Vec<String>> {
    let atoms = |count: usize| (0..count).map(|index| format!("x{index}")).collect::<Vec<_>>();
    let statements = match name {
        "cnf" => clauses(&atoms(n), THRESHOLD_RATIO, rng),
        "hard-link" => vec![
            format!("Kh(start, {} | door)", clauses(&atoms(n), THRESHOLD_RATIO, rng).join(" & ")),
            "Kh(door, goal)".to_owned(),
            "~Kh(start, goal)".to_owned(),
        ],
        "choice" => {
            let atoms = atoms((n / 3).max(4));
            let mut side = |op: &str| distinct(&atoms, 1 + usize::from(rng.usize(..3) == 0), rng).join(op);
            let pool: Vec<String> = (0..n).map(|_| format!("Kh({}, {})", side(" | "), side(" & "))).collect();
            clauses(&pool, 3.4, rng)
        }
        "s5" => {
            let atoms = atoms((n / 8).max(4));
            let mut pool: Vec<String> =
                (0..n * 3 / 4).map(|_| format!("A {}", clause(&atoms, 3, rng))).collect();
            let nested: Vec<String> = (0..n / 4)
                .map(|_| format!("A ({} | {})", clause(&atoms, 2, rng), clause(&pool, 1, rng)))
                .collect();
            pool.extend(nested);
            clauses(&pool, 3.0, rng)
        }
        _ => return None,
    };
    Some(statements)
}

pub fn distinct(pool: &[String], count: usize, rng: &mut Rng) -> Vec<String> {
    let mut chosen = Vec::new();
    while chosen.len() < count.min(pool.len()) {
        let index = rng.usize(..pool.len());
        if !chosen.contains(&index) {
            chosen.push(index);
        }
    }
    chosen.into_iter().map(|index| pool[index].clone()).collect()
}

pub fn clause(pool: &[String], width: usize, rng: &mut Rng) -> String {
    let literals: Vec<String> = distinct(pool, width, rng)
        .into_iter()
        .map(|item| if rng.bool() { format!("~{item}") } else { item })
        .collect();
    format!("({})", literals.join(" | "))
}

pub fn clauses(pool: &[String], ratio: f64, rng: &mut Rng) -> Vec<String> {
    (0..(pool.len() as f64 * ratio).round() as usize).map(|_| clause(pool, 3, rng)).collect()
}
