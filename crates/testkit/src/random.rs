//! Seeded random formulas and transition systems.

use fastrand::Rng;

use crate::semantics::{States, System};

const ATOMS: [&str; 12] = ["p", "q", "r", "s", "t", "u", "v", "w", "x", "y", "z", "o"];

/// Writes formulas over a few atoms, with a bounded number of `Kh`.
pub struct Formulas {
    pub rng: Rng,
    atoms: usize,
    khs_left: usize,
    /// Earlier subformulas. Reusing them makes `Kh` formulas compose with and contradict each other.
    seen: Vec<String>,
    /// The modalities to choose from.
    heads: &'static [&'static str],
}

impl Formulas {
    pub fn new(seed: u64, atoms: usize, most_khs: usize) -> Self {
        Self { rng: Rng::with_seed(seed), atoms, khs_left: most_khs, seen: Vec::new(), heads: &["Kh"] }
    }

    /// Also writes `Khm`, `Khw` and `Kh_i`, in a randomly chosen mix.
    pub fn with_variants(mut self) -> Self {
        const MIXES: [&[&str]; 6] = [
            &["Kh", "Khm", "Khw", "Kh_ann", "Kh_bob"],
            &["Kh", "Khm", "Khm", "Khw", "Khw", "Kh_ann"],
            &["Khm"],
            &["Kh", "Khm"],
            &["Kh", "Khw"],
            &["Kh", "Kh_ann", "Kh_ann", "Kh_bob"],
        ];
        Self { heads: MIXES[self.rng.usize(..MIXES.len())], ..self }
    }

    /// The name of a random modality.
    fn head(&mut self) -> &'static str {
        if let [only] = self.heads { only } else { self.heads[self.rng.usize(..self.heads.len())] }
    }

    /// A modality over the conditions that `condition` writes.
    pub fn modality(&mut self, mut condition: impl FnMut(&mut Self) -> String) -> String {
        let head = self.head();
        let conditions: Vec<String> = (0..2 + usize::from(head == "Khm")).map(|_| condition(self)).collect();
        format!("{head}({})", conditions.join(", "))
    }

    /// Mostly positive and a few negated modalities over simple conditions, so that compositions are long and
    /// the instances are near the threshold of satisfiability.
    pub fn chains(&mut self, count: usize) -> Vec<String> {
        let condition = |formulas: &mut Self| {
            let [one, other] = [(); 2].map(|()| ATOMS[formulas.rng.usize(..formulas.atoms)]);
            match formulas.rng.usize(..12) {
                0..=1 => format!("{one} & {other}"),
                2..=3 => format!("{one} | {other}"),
                4 => format!("~{one}"),
                5 if formulas.rng.bool() => formulas.rng.bool().to_string(),
                _ => one.to_owned(),
            }
        };
        // Half of the time, the first statements form a chain, together with the negation of its composition.
        let length = if self.rng.bool() { self.rng.usize(2..5).min(self.atoms - 1) } else { 0 };
        let statement = |index: usize| match index % 7 {
            _ if index <= length && length > 0 => {
                let (sign, from, to) = if index == 0 { ("~", 0, length) } else { ("", index - 1, index) };
                let head = self.head();
                let safe = ATOMS[self.atoms - 1];
                let end = if index > 0 && self.rng.usize(..4) > 0 {
                    format!("{} & {safe}", ATOMS[to])
                } else {
                    ATOMS[to].to_owned()
                };
                let mid = if self.rng.bool() { safe.to_owned() } else { condition(self) };
                format!(
                    "{sign}{head}({}, {}{end})",
                    ATOMS[from],
                    if head == "Khm" { mid + ", " } else { String::new() }
                )
            }
            0 => format!("~{}", self.modality(condition)),
            3 => format!("{} | {}", self.modality(condition), self.modality(condition)),
            6 => format!("A ({} -> {})", condition(self), condition(self)),
            _ => self.modality(condition),
        };
        (0..count).map(statement).collect()
    }

    pub fn formula(&mut self, depth: usize) -> String {
        let text = match self.rng.usize(0..if depth == 0 { 10 } else { 30 }) {
            0 if self.rng.bool() => self.rng.bool().to_string(),
            1..=2 if !self.seen.is_empty() => return self.seen[self.rng.usize(..self.seen.len())].clone(),
            0..=9 => ATOMS[self.rng.usize(..self.atoms)].to_owned(),
            10..=13 => format!("~{}", self.formula(depth - 1)),
            14 => format!("A {}", self.formula(depth - 1)),
            15 => format!("E {}", self.formula(depth - 1)),
            16..=18 if self.khs_left > 0 => self.kh(depth - 1),
            _ => {
                let op = [" & ", " & ", " | ", " | ", " -> ", " <-> "][self.rng.usize(..6)];
                let count = if op.len() == 3 { self.rng.usize(2..=3) } else { 2 };
                format!("({})", (0..count).map(|_| self.formula(depth - 1)).collect::<Vec<_>>().join(op))
            }
        };
        if text.len() < 60 {
            self.seen.push(text.clone());
        }
        text
    }

    /// A formula without modalities.
    pub fn propositional(&mut self, depth: usize) -> String {
        if depth == 0 || self.rng.usize(..4) == 0 {
            return self.clause(1);
        }
        let op = ["&", "&", "|", "|", "->", "<->"][self.rng.usize(..6)];
        format!("({} {op} {})", self.propositional(depth - 1), self.propositional(depth - 1))
    }

    /// A disjunction of `width` literals.
    pub fn clause(&mut self, width: usize) -> String {
        let mut literal =
            || format!("{}{}", ["", "~"][self.rng.usize(..2)], ATOMS[self.rng.usize(..self.atoms)]);
        (0..width).map(|_| literal()).collect::<Vec<_>>().join(" | ")
    }

    fn kh(&mut self, depth: usize) -> String {
        self.khs_left -= 1;
        self.modality(|formulas| formulas.formula(depth))
    }

    fn claim(&mut self) -> String {
        let depth = self.rng.usize(0..=2);
        match self.rng.usize(..12) {
            0..=5 if self.khs_left > 0 => self.kh(depth),
            6..=7 if self.khs_left > 0 => format!("~{}", self.kh(depth)),
            8 => format!("A {}", self.formula(depth + 1)),
            9 => format!("E {}", self.formula(depth)),
            _ => self.formula(depth + 1),
        }
    }

    /// Statements as in a specification: mostly `Kh` formulas, their negations and universal facts, some of
    /// them in disjunctions.
    pub fn statements(&mut self, count: usize) -> Vec<String> {
        (0..count)
            .map(|_| {
                if self.rng.usize(..4) == 0 {
                    format!("{} | {}", self.claim(), self.claim())
                } else {
                    self.claim()
                }
            })
            .collect()
    }
}

/// A system that may be nondeterministic and partial.
pub fn system(rng: &mut Rng, states: usize, atoms: usize) -> System {
    let density = rng.f64();
    let mut system = System {
        states: (0..states)
            .map(|_| {
                ATOMS[..atoms].iter().filter(|_| rng.f64() < density).map(|&atom| atom.to_owned()).collect()
            })
            .collect(),
        ..System::default()
    };
    for action in ["a", "b", "c"].into_iter().take(rng.usize(1..=3)) {
        let partiality = rng.f64().powi(3);
        let branching = rng.f64().powi(3);
        for from in 0..states {
            let successors = usize::from(rng.f64() > partiality) * (1 + usize::from(rng.f64() < branching));
            system
                .transitions
                .extend((0..successors).map(|_| (from, action.to_owned(), rng.usize(..states))));
        }
    }
    system
}

/// Gives `system` the agents `ann` and `bob`, each with a few classes of short plans.
pub fn add_agents(rng: &mut Rng, system: &mut System) {
    for agent in ["ann", "bob"] {
        let plan =
            |rng: &mut Rng| (0..rng.usize(..4)).map(|_| ["a", "b", "c"][rng.usize(..3)].to_owned()).collect();
        let mut plans: Vec<Vec<String>> = (0..rng.usize(1..10)).map(|_| plan(rng)).collect();
        plans.sort();
        plans.dedup();
        rng.shuffle(&mut plans);
        system.agents.insert(agent.to_owned(), plans.chunks(rng.usize(1..3)).map(<[_]>::to_vec).collect());
    }
}

/// Gives most transitions a cost or a gain, in each of two resources.
pub fn add_costs(rng: &mut Rng, system: &mut System) {
    let lowest = rng.i64(-3..=0);
    let highest = rng.i64(0..=3);
    for key in &system.transitions {
        if rng.usize(..4) > 0 {
            system.costs.insert(key.clone(), vec![rng.i64(lowest..=highest), rng.i64(-2..=1)]);
        }
    }
}

/// A sequence of stages, each with a disjunction of routes, and the negated `Kh` from the first to the last.
/// Some routes have a gap or a guard, so about half of the instances are satisfiable.
pub fn routes(rng: &mut Rng, stages: usize) -> Vec<String> {
    let mut statements = vec![format!("~Kh(p0, p{stages})")];
    for stage in 0..stages {
        let mut cases = Vec::new();
        for route in 0..rng.usize(1..4) {
            let from = format!("p{stage}");
            let via = format!("v{stage}_{route}");
            let to = format!("p{}", stage + 1);
            let first = format!("Kh({from}, {via})");
            let second = format!("Kh({via}, {to})");
            let (case, background) = match rng.usize(..6 + 2 * stages) {
                0 => (first, None),
                1 => (format!("guard & {first} & {second}"), Some("guard | other".to_owned())),
                2 => (first, Some(format!("guard -> {second}"))),
                3 => (format!("Kh({from} | {via}, {to} & guard)"), Some("~guard".to_owned())),
                4 => (format!("A ({from} -> {via})"), Some(format!("A ({via} -> {to})"))),
                _ if rng.bool() => (first, Some(second)),
                _ => (format!("{first} & {second}"), None),
            };
            cases.push(format!("({case})"));
            statements.extend(background);
        }
        statements.push(cases.join(" | "));
    }
    rng.shuffle(&mut statements);
    statements
}

/// Gives `ann` and `bob` classes of states, and sometimes actions of their own.
pub fn add_observers(rng: &mut Rng, system: &mut System) {
    for agent in ["ann", "bob"] {
        let mut classes = vec![States::new(); rng.usize(1..=2 * system.states.len())];
        for state in 0..system.states.len() {
            let class = rng.usize(..classes.len());
            classes[class].insert(state);
        }
        classes.retain(|class| class.len() > 1 || rng.bool());
        system.indistinguishable.insert(agent.to_owned(), classes);
        if rng.usize(..3) == 0 {
            let own = system.actions_of(agent).into_iter().filter(|_| rng.usize(..3) > 0).collect();
            system.controls.insert(agent.to_owned(), own);
        }
    }
}

/// A formula of the strategic logic, with `operators` as its prefixes.
pub fn strategic(rng: &mut Rng, depth: usize, operators: &[&str]) -> String {
    let part = |rng: &mut Rng| strategic(rng, depth - 1, operators);
    match rng.usize(..if depth == 0 { 1 } else { 12 }) {
        0 if rng.usize(..20) == 0 => rng.bool().to_string(),
        0 => format!("{}{}", ["", "", "~"][rng.usize(..3)], ATOMS[rng.usize(..3)]),
        1 => format!("~{}", part(rng)),
        2..8 => format!(
            "{}{} {}",
            ["", "", "~"][rng.usize(..3)],
            operators[rng.usize(..operators.len())],
            part(rng)
        ),
        _ => format!("({} {} {})", part(rng), ["&", "&", "|", "|", "->", "<->"][rng.usize(..6)], part(rng)),
    }
}
