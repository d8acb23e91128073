//! Specifications that are composed from small patterns, to look for inputs on which khow is slow.
//!
//! Each has n *links*, which say that one *place* leads to the next, and denies what the links come to. A seed picks the
//! modality of a link, the formula of a place, the cases in which a link holds, how the links are arranged, and what
//! else is said. So it is unsatisfiable, unless it has a *gap*: one statement is then left out.

use fastrand::Rng;

use super::Specification;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Link {
    /// An implication, on which an ability depends.
    Implication,
    /// The same, for an agent's ability.
    AgentsImplication,
    Plan,
    /// Plans, of which the last leads nowhere.
    Cascade,
    ConstrainedPlan,
    /// The plans of several agents, who take turns.
    Relay,
    Knowledge,
    NestedKnowledge,
    /// Each agent tells the next.
    Telling,
    Strategy,
    /// One agent thinks the next place possible.
    Doubt,
    /// Two agents do so in turn.
    AlternatingDoubt,
}

#[derive(Clone, Copy, Debug)]
enum Place {
    Atom,
    /// A number in binary.
    Counter,
    /// An atom, and another that all places share.
    Conjunction,
    Disjunction,
}

#[derive(Clone, Copy, Debug)]
enum Cases {
    None,
    /// It goes by one of two other places.
    Routes,
    /// The same, and an atom of the present state says which.
    Picks,
    /// A switch is the same everywhere, and each setting has a link.
    Switch,
    /// It needs several things, each of which one of two suppliers has everywhere.
    Supplies,
    /// It holds if the link before does.
    Unlocking,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    Chain,
    /// A chain with shortcuts, so that not all links are needed.
    Ladder,
    /// Separate links, of which some one is denied.
    Fan,
}

#[derive(Clone, Copy, Debug)]
enum Background {
    None,
    /// No state has two places.
    Exclusion,
    /// Abilities and inabilities that have nothing to do with the links.
    Noise,
}

#[derive(Clone, Copy, Debug)]
pub struct Composition {
    link: Link,
    place: Place,
    cases: Cases,
    layout: Layout,
    background: Background,
    has_gap: bool,
}

/// How many needs a link has with [`Cases::Supplies`].
const NEEDS: usize = 6;

impl Composition {
    pub fn new(seed: u64) -> Self {
        fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
            choices[rng.usize(..choices.len())]
        }
        use Link::*;
        let plans = [Implication, AgentsImplication, Plan, Cascade, ConstrainedPlan, Relay];
        let knowledge = [Knowledge, NestedKnowledge, Telling, Strategy, Doubt, AlternatingDoubt];
        let cases =
            [Cases::None, Cases::Routes, Cases::Picks, Cases::Switch, Cases::Supplies, Cases::Unlocking];
        let rng = &mut Rng::with_seed(seed);
        Self {
            link: pick(rng, &[plans, knowledge].concat()),
            place: pick(
                rng,
                &[Place::Atom, Place::Atom, Place::Counter, Place::Conjunction, Place::Disjunction],
            ),
            cases: pick(rng, &cases),
            layout: pick(rng, &[Layout::Chain, Layout::Chain, Layout::Ladder, Layout::Fan]),
            background: pick(
                rng,
                &[Background::None, Background::None, Background::Exclusion, Background::Noise],
            ),
            has_gap: rng.usize(..3) == 0,
        }
    }

    /// The patterns, in a few words.
    pub fn name(&self) -> String {
        let Self { link, place, cases, layout, background, has_gap } = self;
        let gap = if *has_gap { ", gap" } else { "" };
        format!("{layout:?} of {link:?}, places {place:?}, cases {cases:?}, background {background:?}{gap}")
    }

    /// Whether it has `K` or the unary `Kh`.
    pub fn is_strategic(&self) -> bool {
        use Link::*;
        matches!(self.link, Knowledge | NestedKnowledge | Telling | Strategy | Doubt | AlternatingDoubt)
    }

    pub fn specification(&self, n: usize, rng: &mut Rng) -> Specification {
        let place = |index: usize| self.place(index, 2 * n);
        let steps: Vec<(usize, usize)> = match self.layout {
            Layout::Chain => (0..n).map(|from| (from, from + 1)).collect(),
            Layout::Ladder => (0..n).flat_map(|from| [(from, from + 1), (from, n.min(from + 2))]).collect(),
            Layout::Fan => (0..n).map(|pair| (2 * pair, 2 * pair + 1)).collect(),
        };

        let mut statements = Vec::new();
        let mut previous = None;
        for (number, &(from, to)) in steps.iter().enumerate() {
            statements.extend(self.in_cases(number, (from, &place(from)), (to, &place(to)), &mut previous));
        }
        if self.has_gap {
            statements.remove(rng.usize(statements.len() / 2..statements.len()));
        }

        let denial = |&(from, to): &(usize, usize)| self.denial((from, &place(from)), (to, &place(to)));
        if self.layout == Layout::Fan {
            let denials: Vec<String> =
                steps.iter().map(|step| format!("({})", denial(step).join(" & "))).collect();
            statements.push(denials.join(" | "));
        } else {
            statements.extend(denial(&(0, n)));
        }
        statements.extend((0..n).flat_map(|index| self.background(index, &place)));
        rng.shuffle(&mut statements);
        Specification { statements, is_satisfiable: (!self.has_gap).then_some(false) }
    }

    fn place(&self, index: usize, places: usize) -> String {
        let bit = |bit: u32| format!("{}b{bit}", if index >> bit & 1 == 0 { "~" } else { "" });
        match self.place {
            Place::Atom => format!("p{index}"),
            Place::Counter => format!("({})", (0..=places.ilog2()).map(bit).collect::<Vec<_>>().join(" & ")),
            Place::Conjunction => format!("(p{index} & awake)"),
            Place::Disjunction => format!("(p{index} | q{index})"),
        }
    }

    /// The link between two places, each with its index.
    fn link(&self, (index, from): (usize, &str), (next, to): (usize, &str)) -> String {
        match self.link {
            Link::Implication | Link::AgentsImplication => format!("A ({from} -> {to})"),
            Link::Plan | Link::Cascade => format!("Kh({from}, {to})"),
            Link::ConstrainedPlan => format!("Khm({from}, safe, {to} & safe)"),
            Link::Relay => format!("Kh_{}({from}, {to})", index % 5),
            Link::Knowledge => format!("K_a ({from} -> {to})"),
            Link::NestedKnowledge => format!("K_a K_b ({from} -> {to})"),
            Link::Telling => format!("A (K_{index} {from} -> K_{next} {to})"),
            Link::Strategy => format!("A ({from} -> Kh_a {to})"),
            Link::Doubt => format!("A ({from} -> ~K_a ~{to})"),
            Link::AlternatingDoubt => format!("A ({from} -> ~K_{} ~{to})", index % 2),
        }
    }

    /// Statements that cannot all hold if links lead from the one place to the other.
    fn denial(&self, (index, first): (usize, &str), (end, last): (usize, &str)) -> Vec<String> {
        match self.link {
            Link::Implication => vec![format!("Kh({last}, goal)"), format!("~Kh({first}, goal)")],
            Link::AgentsImplication => vec![format!("Kh_a({last}, goal)"), format!("~Kh_a({first}, goal)")],
            Link::Plan | Link::Relay => vec![format!("~Kh({first}, {last})")],
            Link::Cascade => vec![format!("E {first}"), format!("A ~{last}")],
            Link::ConstrainedPlan => vec![format!("~Khm({first}, safe, {last})")],
            Link::Knowledge => vec![format!("~K_a ({first} -> {last})")],
            Link::NestedKnowledge => vec![format!("~K_a K_b ({first} -> {last})")],
            Link::Telling => vec![format!("K_{index} {first}"), format!("~K_{end} {last}")],
            Link::Strategy => vec![format!("Kh_a {first}"), format!("~Kh_a {last}")],
            Link::Doubt | Link::AlternatingDoubt => vec![first.to_owned(), format!("A ~{last}")],
        }
    }

    /// Statements by which one place leads to another. `previous` is the last link that has been unlocked.
    fn in_cases(
        &self,
        number: usize,
        from: (usize, &str),
        to: (usize, &str),
        previous: &mut Option<String>,
    ) -> Vec<String> {
        let by = |name: &str| {
            let between = (from.0, &*format!("{name}{number}"));
            format!("({} & {})", self.link(from, between), self.link(between, to))
        };
        let given = |condition: &str| self.link((from.0, &format!("({} & {condition})", from.1)), to);
        match self.cases {
            Cases::None => vec![self.link(from, to)],
            Cases::Routes => vec![format!("{} | {}", by("y"), by("z"))],
            Cases::Picks => {
                vec![format!("pick{number} -> {}", by("y")), format!("~pick{number} -> {}", by("z"))]
            }
            Cases::Switch => {
                vec![
                    format!("A on{number} | A ~on{number}"),
                    given(&format!("on{number}")),
                    given(&format!("~on{number}")),
                ]
            }
            Cases::Supplies => {
                let needs = (0..NEEDS).map(|need| [format!("x{number}_{need}"), format!("y{number}_{need}")]);
                let all: Vec<String> =
                    needs.clone().map(|[one, other]| format!("({one} | {other})")).collect();
                needs
                    .map(|[one, other]| format!("A {one} | A {other}"))
                    .chain([given(&all.join(" & "))])
                    .collect()
            }
            Cases::Unlocking => {
                let link = self.link(from, to);
                vec![
                    previous
                        .replace(link.clone())
                        .map_or(link.clone(), |before| format!("{before} -> {link}")),
                ]
            }
        }
    }

    fn background(&self, index: usize, place: &impl Fn(usize) -> String) -> Vec<String> {
        match self.background {
            Background::None => Vec::new(),
            Background::Exclusion => {
                let next = index + 1;
                vec![
                    format!("A ({} | before{index} -> before{next})", place(index)),
                    format!("A ~(before{next} & {})", place(next)),
                ]
            }
            Background::Noise if self.is_strategic() => {
                vec![format!("Kh_c r{index}"), format!("~K_c r{index}"), format!("~Kh_c s{index}")]
            }
            Background::Noise => vec![format!("Kh(r{index}, s{index})"), format!("~Kh(s{index}, r{index})")],
        }
    }
}
