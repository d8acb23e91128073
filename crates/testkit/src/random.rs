//! Seeded random formulas and transition systems.

use fastrand::Rng;

use crate::semantics::System;

const ATOMS: [&str; 12] = ["p", "q", "r", "s", "t", "u", "v", "w", "x", "y", "z", "o"];

/// Writes formulas over a few atoms, with a bounded number of `Kh`.
pub struct Formulas {
    pub rng: Rng,
    atoms: usize,
    khs_left: usize,
    /// Earlier subformulas. Repeating them is what makes abilities compose and clash.
    seen: Vec<String>,
}

impl Formulas {
    pub fn new(seed: u64, atoms: usize, most_khs: usize) -> Self {
        Self { rng: Rng::with_seed(seed), atoms, khs_left: most_khs, seen: Vec::new() }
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
        format!("Kh({}, {})", self.formula(depth), self.formula(depth))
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

    /// Statements as in a specification: mostly abilities, inabilities and facts, some of them in disjunctions.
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
        let (partiality, branching) = (rng.f64().powi(3), rng.f64().powi(3));
        for from in 0..states {
            let successors = usize::from(rng.f64() > partiality) * (1 + usize::from(rng.f64() < branching));
            system
                .transitions
                .extend((0..successors).map(|_| (from, action.to_owned(), rng.usize(..states))));
        }
    }
    system
}

/// Stages with a choice of routes each, and facts along the way, against one inability.
/// Some routes have a gap or a guard, so about half are satisfiable.
pub fn routes(rng: &mut Rng, stages: usize) -> Vec<String> {
    let mut statements = vec![format!("~Kh(p0, p{stages})")];
    for stage in 0..stages {
        let mut cases = Vec::new();
        for route in 0..rng.usize(1..4) {
            let (from, via, to) =
                (format!("p{stage}"), format!("v{stage}_{route}"), format!("p{}", stage + 1));
            let (first, second) = (format!("Kh({from}, {via})"), format!("Kh({via}, {to})"));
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
