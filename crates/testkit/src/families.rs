//! The benchmark's workloads. `docs/performance.md` describes each.

use fastrand::Rng;

pub struct Specification {
    pub statements: Vec<String>,
    /// Whether it is satisfiable, where the construction settles that.
    pub is_satisfiable: Option<bool>,
}

impl Specification {
    pub fn text(&self) -> String {
        self.statements.join(";\n") + "\n"
    }
}

/// The formula family `name`. With the suffix `-gap`, one statement of the family is left out, which makes it satisfiable.
pub fn specification(name: &str, n: usize, seed: u64) -> Option<Specification> {
    let rng = &mut Rng::with_seed(seed);
    let each = |statement: &dyn Fn(usize, usize) -> String| {
        (0..n).map(|i| statement(i, i + 1)).collect::<Vec<String>>()
    };
    let denial = |atom: &str| vec![format!("~Kh({atom}0, {atom}{n})")];
    let (family, has_gap) = name.strip_suffix("-gap").map_or((name, false), |family| (family, true));
    let parts = match family {
        "chain" => vec![each(&|i, j| format!("Kh(p{i} | r{i}, p{j} & q{i})")), denial("p")],
        "cascade" => {
            vec![each(&|i, j| format!("Kh(p{j}, p{i} & q{i})")), vec!["A ~p0".to_owned(), format!("E p{n}")]]
        }
        "facts" => vec![each(&|i, j| format!("A (p{i} -> p{j})")), denial("p")],
        "diamond" => vec![
            each(&|i, j| format!("(Kh(p{i}, a{i}) & Kh(a{i}, p{j})) | (Kh(p{i}, b{i}) & Kh(b{i}, p{j}))")),
            denial("p"),
        ],
        "tower" => vec![
            each(&|i, _| format!("E p{i}")),
            vec![each(&|i, _| format!("Kh(p{i}, ")).concat() + "false" + &")".repeat(n)],
        ],
        "rooms" => vec![
            each(&|i, j| format!("A (open{i} & at{i} -> at{j} | lost{i})")),
            each(&|i, _| format!("A ~(lost{i} & lit{i})")),
            each(&|i, _| format!("Kh(at{i}, at{i} & open{i} & lit{i})")),
            denial("at"),
        ],
        _ => return random_family(name, n, rng),
    };
    let mut statements = parts.concat();
    if has_gap {
        statements.remove(rng.usize(n / 2..n));
    }
    rng.shuffle(&mut statements);
    Some(Specification { statements, is_satisfiable: Some(has_gap) })
}

fn random_family(name: &str, n: usize, rng: &mut Rng) -> Option<Specification> {
    let atoms = |count: usize| (0..count).map(|index| format!("x{index}")).collect::<Vec<_>>();
    let statements = match name {
        "flat" => return Some(Specification { statements: flat(n, rng), is_satisfiable: Some(true) }),
        "cnf" => clauses(&atoms(n), 4.26, rng),
        "hard-link" => vec![
            format!("Kh(start, {} | door)", clauses(&atoms(n), 4.26, rng).join(" & ")),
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
    Some(Specification { statements, is_satisfiable: None })
}

fn distinct(pool: &[String], count: usize, rng: &mut Rng) -> Vec<String> {
    let mut chosen = Vec::new();
    while chosen.len() < count.min(pool.len()) {
        chosen.extend(Some(rng.usize(..pool.len())).filter(|index| !chosen.contains(index)));
    }
    chosen.into_iter().map(|index| pool[index].clone()).collect()
}

fn clause(pool: &[String], width: usize, rng: &mut Rng) -> String {
    let literals: Vec<String> = distinct(pool, width, rng)
        .into_iter()
        .map(|item| if rng.bool() { format!("~{item}") } else { item })
        .collect();
    format!("({})", literals.join(" | "))
}

fn clauses(pool: &[String], ratio: f64, rng: &mut Rng) -> Vec<String> {
    (0..(pool.len() as f64 * ratio).round() as usize).map(|_| clause(pool, 3, rng)).collect()
}

/// Random abilities between atoms, and as many inabilities that none of their chains contradicts.
fn flat(n: usize, rng: &mut Rng) -> Vec<String> {
    let (mut statements, mut successors) = (Vec::new(), vec![Vec::new(); n]);
    for _ in 0..n {
        let (from, to) = (rng.usize(..n), rng.usize(..n));
        successors[from].push(to);
        statements.push(format!("Kh(p{from}, p{to})"));
    }
    let mut last_visit = vec![0; n];
    for attempt in 1..=100 * n {
        let (start, goal) = (rng.usize(..n), rng.usize(..n));
        let mut waiting = vec![start];
        while let Some(atom) = waiting.pop() {
            if std::mem::replace(&mut last_visit[atom], attempt) != attempt {
                waiting.extend(&successors[atom]);
            }
        }
        statements.extend((last_visit[goal] != attempt).then(|| format!("~Kh(p{start}, p{goal})")));
        if statements.len() == 2 * n {
            break;
        }
    }
    rng.shuffle(&mut statements);
    statements
}

/// A model in JSON, a true `Kh` formula, and the length of its shortest plan.
pub struct Puzzle {
    pub model: String,
    pub query: &'static str,
    pub shortest: usize,
}

/// The model family `name`.
pub fn puzzle(name: &str, n: usize, seed: u64) -> Option<Puzzle> {
    let mut moves: Vec<(usize, &str, usize)> = Vec::new();
    let (mut starts, mut goals) = (Vec::new(), Vec::new());
    let (size, shortest) = match name {
        "corridor" => {
            moves.extend((1..n).flat_map(|state| [(state - 1, "on", state), (state, "back", state - 1)]));
            (starts, goals) = (vec![0], vec![n - 1]);
            (n, n - 1)
        }
        "cerny" => {
            moves
                .extend((0..n).flat_map(|state| [(state, "a", (state + 1) % n), (state, "b", state.max(1))]));
            goals.push(1);
            (n, (n - 1) * (n - 1))
        }
        "primes" => (2..).filter(|&length| (2..length).all(|divisor| length % divisor != 0)).take(n).fold(
            (0, 0),
            |(first, steps), length: usize| {
                moves.extend(
                    (0..length).map(|offset| (first + offset, "tick", first + (offset + 1) % length)),
                );
                starts.push(first);
                goals.push(first + length - 1);
                (first + length, (steps + 1) * length - 1)
            },
        ),
        "grid" => {
            for (x, y) in (0..n * n).map(|cell| (cell % n, cell / n)) {
                let ends = [
                    ("north", x, y.max(1) - 1),
                    ("south", x, (y + 1).min(n - 1)),
                    ("west", x.max(1) - 1, y),
                    ("east", (x + 1).min(n - 1), y),
                ];
                moves.extend(ends.map(|(action, to_x, to_y)| (y * n + x, action, to_y * n + to_x)));
            }
            goals.push(0);
            (n * n, 2 * (n - 1))
        }
        _ => return None,
    };
    Rng::with_seed(seed).shuffle(&mut moves);
    let props = |state: usize| {
        [(&starts, "\"start\""), (&goals, "\"goal\"")]
            .iter()
            .filter(|(states, _)| states.contains(&state))
            .map(|(_, atom)| *atom)
            .collect::<Vec<_>>()
            .join(", ")
    };
    let states: Vec<String> =
        (0..size).map(|state| format!(r#"{{"id": "s{state}", "props": [{}]}}"#, props(state))).collect();
    let transitions: Vec<String> = moves
        .iter()
        .map(|(from, action, to)| format!(r#"{{"from": "s{from}", "action": "{action}", "to": "s{to}"}}"#))
        .collect();
    let model =
        format!("{{\"states\": [{}], \"transitions\": [{}]}}\n", states.join(", "), transitions.join(", "));
    Some(Puzzle {
        model,
        query: if starts.is_empty() { "Kh(true, goal)" } else { "Kh(start, goal)" },
        shortest,
    })
}
