//! Families of models, each with a true `Kh` formula, for the model checker.

use fastrand::Rng;

/// A model in JSON, a true `Kh` formula, and the length of its shortest plan, or of the longest run of its strategy.
pub struct Puzzle {
    pub model: String,
    pub query: &'static str,
    pub shortest: usize,
}

/// The model family `name`.
pub fn puzzle(name: &str, n: usize, seed: u64) -> Option<Puzzle> {
    match name {
        "hills" => Some(hills(n, seed)),
        "fog" => Some(fog(n, seed)),
        _ => deterministic(name, n, seed),
    }
}

/// The families that are deterministic automata. Where all states are starts, a plan is a synchronising word.
fn deterministic(name: &str, n: usize, seed: u64) -> Option<Puzzle> {
    let mut moves: Vec<(usize, &str, usize)> = Vec::new();
    let mut starts = Vec::new();
    let mut goals = Vec::new();
    let (size, shortest) = match name {
        "corridor" => {
            moves.extend((1..n).flat_map(|state| [(state - 1, "on", state), (state, "back", state - 1)]));
            starts.push(0);
            goals.push(n - 1);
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
    Some(Puzzle {
        model: to_json(size, &starts, &goals, &moves),
        query: if starts.is_empty() { "Kh(true, goal)" } else { "Kh(start, goal)" },
        shortest,
    })
}

fn to_json(size: usize, starts: &[usize], goals: &[usize], moves: &[(usize, &str, usize)]) -> String {
    let props = |state: usize| {
        [(starts, "\"start\""), (goals, "\"goal\"")]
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
    format!("{{\"states\": [{}], \"transitions\": [{}]}}\n", states.join(", "), transitions.join(", "))
}

/// A path over hills. Climbing costs what descending gains, so any walk that is followed by `home` is within the budget.
fn hills(n: usize, seed: u64) -> Puzzle {
    let mut rng = Rng::with_seed(seed);
    let heights: Vec<i64> = (0..n).map(|state| if state == 0 { 0 } else { rng.i64(-1000..=1000) }).collect();
    let props = |state: usize| if state == 0 { r#""start", "goal""# } else { "" };
    let states: Vec<String> =
        (0..n).map(|state| format!(r#"{{"id": "s{state}", "props": [{}]}}"#, props(state))).collect();
    let mut transitions = Vec::new();
    for from in 0..n {
        for (action, to) in [("on", (from + 1).min(n - 1)), ("back", from.max(1) - 1), ("home", 0)] {
            let cost = heights[to] - heights[from];
            transitions.push(format!(
                r#"{{"from": "s{from}", "action": "{action}", "to": "s{to}", "cost": {cost}}}"#
            ));
        }
    }
    rng.shuffle(&mut transitions);
    let states = states.join(", ");
    let transitions = transitions.join(", ");
    let model = format!(
        r#"{{"states": [{states}], "transitions": [{transitions}], "agents": {{"ann": ["(on | back)* home"]}}}}"#
    );
    Puzzle { model, query: "Kh_ann^{1000}(start, goal)", shortest: 1 }
}

/// A road with two lanes, which the agent cannot tell apart. A step may change the lane, and only one kind of step is safe at each place.
fn fog(n: usize, seed: u64) -> Puzzle {
    let mut rng = Rng::with_seed(seed);
    let places = (n / 2).max(2);
    let props = |state: usize| if state / 2 == places - 1 { r#""goal""# } else { "" };
    let states: Vec<String> = (0..2 * places)
        .map(|state| format!(r#"{{"id": "s{state}", "props": [{}]}}"#, props(state)))
        .collect();
    let mut transitions = Vec::new();
    for place in 0..places - 1 {
        let [safe, risky] = if rng.bool() { ["walk", "wade"] } else { ["wade", "walk"] };
        for from in [2 * place, 2 * place + 1] {
            let ahead = 2 * place + 2 + rng.usize(..2);
            for (action, to) in [(safe, ahead), (risky, if from % 2 == 0 { ahead } else { from })] {
                transitions.push(format!(r#"{{"from": "s{from}", "action": "{action}", "to": "s{to}"}}"#));
            }
        }
    }
    rng.shuffle(&mut transitions);
    let classes: Vec<String> =
        (0..places).map(|place| format!(r#"["s{}", "s{}"]"#, 2 * place, 2 * place + 1)).collect();
    let [states, transitions, classes] = [states, transitions, classes].map(|items| items.join(", "));
    let model = format!(
        r#"{{"states": [{states}], "transitions": [{transitions}], "indistinguishable": {{"ann": [{classes}]}}, "initial": "s0"}}"#
    );
    Puzzle { model, query: "Kh_ann goal", shortest: places - 1 }
}
