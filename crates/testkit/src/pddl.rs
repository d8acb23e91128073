//! Small random planning problems, both as PDDL text and as explicit models that follow the definitions.
//!
//! There are two objects: `a` of type `first` and `b` of type `second`, which are subtypes of `thing`. A
//! state is a set of ground atoms, as bits. A *valuation* has further bits, for the derived atoms.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::json;

const OBJECTS: [&str; 2] = ["a", "b"];
/// Each type with its objects.
const TYPES: [(&str, &[usize]); 5] = [
    ("thing", &[0, 1]),
    ("object", &[0, 1]),
    ("(either first second)", &[0, 1]),
    ("second", &[1]),
    ("nothing", &[]),
];
/// The first two have no argument, and the last is static: no effect changes it.
const PREDICATES: [&str; 5] = ["p", "q", "r", "s", "fixed"];
/// The atom of each bit, as formulas spell it.
pub const ATOMS: [&str; 8] = ["p", "q", "r(a)", "r(b)", "s(a)", "s(b)", "fixed(a)", "fixed(b)"];

/// The derived predicates, with their arities.
const DERIVED: [(&str, usize); 4] = [("d", 0), ("e", 1), ("f", 1), ("g", 2)];
/// The atom of each further bit of a valuation.
pub const DERIVED_ATOMS: [&str; 9] =
    ["d", "e(a)", "e(b)", "f(a)", "f(b)", "g(a,a)", "g(a,b)", "g(b,a)", "g(b,b)"];

/// An index into the objects and then the variables in scope.
type Term = usize;

enum Tree {
    Atom(usize, Term),
    Derived(usize, Vec<Term>),
    Equal(Term, Term),
    /// `and`, `or`, `not`, `imply`, `when`, `oneof` or `unknown`.
    Apply(&'static str, Vec<Tree>),
    /// `forall` or `exists`, over a type.
    Quantify(&'static str, usize, Box<Tree>),
}

fn atom(rng: &mut Rng, predicates: usize, terms: usize) -> Tree {
    Tree::Atom(rng.usize(..predicates), rng.usize(..terms).max(rng.usize(..terms)))
}

fn literal(rng: &mut Rng, predicates: usize, terms: usize) -> Tree {
    let atom = atom(rng, predicates, terms);
    if rng.usize(..5) < 2 { Tree::Apply("not", vec![atom]) } else { atom }
}

fn several(
    rng: &mut Rng,
    counts: std::ops::Range<usize>,
    mut part: impl FnMut(&mut Rng) -> Tree,
) -> Vec<Tree> {
    (0..rng.usize(counts)).map(|_| part(rng)).collect()
}

fn condition(rng: &mut Rng, depth: usize, terms: usize) -> Tree {
    let part = |rng: &mut Rng| condition(rng, depth - 1, terms);
    match rng.usize(..if depth == 0 { 6 } else { 14 }) {
        0 if terms > 2 => Tree::Equal(rng.usize(..terms), rng.usize(..terms)),
        0..6 => literal(rng, 5, terms),
        6 | 7 => Tree::Apply("and", several(rng, 0..4, part)),
        8..11 => Tree::Apply("or", several(rng, 1..4, part)),
        11 if rng.bool() => Tree::Apply("not", several(rng, 1..2, part)),
        11 => Tree::Apply("imply", several(rng, 2..3, part)),
        _ => Tree::Quantify(
            ["forall", "exists"][rng.usize(..2)],
            rng.usize(..5),
            Box::new(condition(rng, depth - 1, terms + 1)),
        ),
    }
}

fn effect(rng: &mut Rng, depth: usize, terms: usize, may_choose: bool) -> Tree {
    let part = |rng: &mut Rng| effect(rng, depth - 1, terms, may_choose);
    match rng.usize(..if depth == 0 { 1 } else { 9 }) {
        0 => literal(rng, 4, terms),
        1 | 2 => Tree::Apply("and", several(rng, 0..4, part)),
        3 => {
            Tree::Quantify("forall", rng.usize(..5), Box::new(effect(rng, depth - 1, terms + 1, may_choose)))
        }
        4 | 5 if may_choose => Tree::Apply("oneof", several(rng, 1..4, part)),
        _ => Tree::Apply("when", vec![condition(rng, 1, terms), part(rng)]),
    }
}

fn entry(rng: &mut Rng) -> Tree {
    let member = |rng: &mut Rng| literal(rng, 5, 2);
    match rng.usize(..6) {
        0 => member(rng),
        1 => Tree::Apply("or", several(rng, 1..4, member)),
        2 => {
            let mut bits: Vec<usize> = (0..ATOMS.len()).collect();
            rng.shuffle(&mut bits);
            let member =
                |&bit: &usize| if bit < 2 { Tree::Atom(bit, 0) } else { Tree::Atom(1 + bit / 2, bit % 2) };
            Tree::Apply("oneof", bits[..rng.usize(1..5)].iter().map(member).collect())
        }
        _ => Tree::Apply("unknown", vec![atom(rng, 5, 2)]),
    }
}

/// Replaces about half of the atoms in a condition by derived ones. `allowed` has the predicates that may occur
/// negatively, and those that may occur positively.
fn derive(tree: &mut Tree, rng: &mut Rng, terms: usize, allowed: [&[usize]; 2]) {
    match tree {
        Tree::Atom(..) if rng.bool() && !allowed[1].is_empty() => {
            let predicate = allowed[1][rng.usize(..allowed[1].len())];
            *tree = Tree::Derived(predicate, (0..DERIVED[predicate].1).map(|_| rng.usize(..terms)).collect());
        }
        Tree::Apply(word, parts) => {
            for (position, part) in parts.iter_mut().enumerate() {
                let is_negated = *word == "not" || *word == "imply" && position == 0;
                derive(part, rng, terms, if is_negated { [allowed[1], allowed[0]] } else { allowed });
            }
        }
        Tree::Quantify(_, _, body) => derive(body, rng, terms + 1, allowed),
        _ => {}
    }
}

const ANY_DERIVED: [&[usize]; 2] = [&[0, 1, 2, 3]; 2];

/// Like [`derive`], for the conditions within an effect.
fn derive_in_effect(tree: &mut Tree, rng: &mut Rng, terms: usize) {
    match tree {
        Tree::Apply("when", parts) => {
            derive(&mut parts[0], rng, terms, ANY_DERIVED);
            derive_in_effect(&mut parts[1], rng, terms);
        }
        Tree::Apply(_, parts) => parts.iter_mut().for_each(|part| derive_in_effect(part, rng, terms)),
        Tree::Quantify(_, _, body) => derive_in_effect(body, rng, terms + 1),
        _ => {}
    }
}

/// The bit of a derived atom in a valuation.
fn derived_bit(predicate: usize, objects: impl Iterator<Item = usize>) -> u32 {
    let earlier: usize = DERIVED[..predicate].iter().map(|&(_, arity)| 1 << arity).sum();
    1 << (ATOMS.len() + earlier + objects.fold(0, |number, object| 2 * number + object))
}

struct Rule {
    predicate: usize,
    /// The type of each of its variables.
    types: Vec<usize>,
    body: Tree,
    stratum: usize,
}

const STRATA: usize = 3;

impl Rule {
    fn text(&self) -> String {
        let variables: String =
            (2..).zip(&self.types).map(|(term, &of)| format!(" ?v{term} - {}", TYPES[of].0)).collect();
        format!(
            "\n (:derived ({}{variables}) {})",
            DERIVED[self.predicate].0,
            self.body.text(2 + self.types.len())
        )
    }

    /// The atoms that it derives from `valuation`.
    fn consequences(&self, valuation: u32) -> u32 {
        let mut bindings = vec![vec![0, 1]];
        for &of in &self.types {
            let extended = |values: &Vec<usize>| {
                Vec::from_iter(TYPES[of].1.iter().map(|&object| [&values[..], &[object]].concat()))
            };
            bindings = bindings.iter().flat_map(extended).collect();
        }
        let fired = bindings.iter().filter(|values| self.body.holds(valuation, values));
        fired.fold(0, |bits, values| bits | derived_bit(self.predicate, values[2..].iter().copied()))
    }
}

fn term_text(term: Term) -> String {
    OBJECTS.get(term).map_or_else(|| format!("?v{term}"), |&object| object.to_owned())
}

impl Tree {
    fn text(&self, terms: usize) -> String {
        match self {
            Self::Atom(predicate @ (0 | 1), _) => format!("({})", PREDICATES[*predicate]),
            Self::Atom(predicate, term) => format!("({} {})", PREDICATES[*predicate], term_text(*term)),
            Self::Derived(predicate, own) => {
                format!(
                    "({} {})",
                    DERIVED[*predicate].0,
                    Vec::from_iter(own.iter().map(|&term| term_text(term))).join(" ")
                )
            }
            Self::Equal(left, right) => format!("(= {} {})", term_text(*left), term_text(*right)),
            Self::Apply(word, parts) => {
                format!(
                    "({word} {})",
                    parts.iter().map(|part| part.text(terms)).collect::<Vec<_>>().join(" ")
                )
            }
            Self::Quantify(word, of, body) => {
                format!("({word} (?v{terms} - {}) {})", TYPES[*of].0, body.text(terms + 1))
            }
        }
    }

    /// The atoms that occur in the tree, which must have no quantifier. `values` has the object of each term.
    fn bits(&self, values: &[usize]) -> u8 {
        match self {
            Self::Atom(predicate @ (0 | 1), _) => 1 << predicate,
            Self::Atom(predicate, term) => 1 << (2 * predicate - 2 + values[*term]),
            Self::Apply(_, parts) => parts.iter().fold(0, |bits, part| bits | part.bits(values)),
            Self::Derived(..) | Self::Equal(..) | Self::Quantify(..) => unreachable!(),
        }
    }

    fn holds(&self, state: u32, values: &[usize]) -> bool {
        match self {
            Self::Atom(..) => state & u32::from(self.bits(values)) != 0,
            Self::Derived(predicate, own) => {
                state & derived_bit(*predicate, own.iter().map(|&term| values[term])) != 0
            }
            Self::Equal(left, right) => values[*left] == values[*right],
            Self::Apply(word, parts) => {
                let truths: Vec<bool> = parts.iter().map(|part| part.holds(state, values)).collect();
                match *word {
                    "and" => !truths.contains(&false),
                    "or" => truths.contains(&true),
                    "not" => !truths[0],
                    "imply" => !truths[0] || truths[1],
                    "oneof" => truths.iter().filter(|&&holds| holds).count() == 1,
                    _ => true,
                }
            }
            Self::Quantify(word, of, body) => {
                let mut truths =
                    TYPES[*of].1.iter().map(|&object| body.holds(state, &[values, &[object]].concat()));
                if *word == "forall" { truths.all(|holds| holds) } else { truths.any(|holds| holds) }
            }
        }
    }

    /// The outcomes of the effect in `state`, each as its add set and its delete set.
    fn outcomes(&self, state: u32, values: &[usize]) -> BTreeSet<(u8, u8)> {
        let together = |parts: Vec<BTreeSet<(u8, u8)>>| {
            parts.into_iter().fold(BTreeSet::from([(0, 0)]), |all, part| {
                all.iter()
                    .flat_map(|one| part.iter().map(|other| (one.0 | other.0, one.1 | other.1)))
                    .collect()
            })
        };
        match self {
            Self::Apply("not", _) => [(0, self.bits(values))].into(),
            Self::Apply("when", parts) if parts[0].holds(state, values) => parts[1].outcomes(state, values),
            Self::Apply("when", _) => [(0, 0)].into(),
            Self::Apply("oneof", parts) => {
                parts.iter().flat_map(|part| part.outcomes(state, values)).collect()
            }
            Self::Apply(_, parts) => {
                together(parts.iter().map(|part| part.outcomes(state, values)).collect())
            }
            Self::Quantify(_, of, body) => together(
                TYPES[*of]
                    .1
                    .iter()
                    .map(|&object| body.outcomes(state, &[values, &[object]].concat()))
                    .collect(),
            ),
            Self::Atom(..) | Self::Derived(..) | Self::Equal(..) => [(self.bits(values), 0)].into(),
        }
    }
}

pub struct Problem {
    /// Each action's parameter type, precondition and effect. Every action has one parameter.
    actions: Vec<(usize, Tree, Tree)>,
    /// The conditions that each action observes.
    observations: Vec<Vec<Tree>>,
    rules: Vec<Rule>,
    init: Tree,
    goal: Tree,
}

impl Problem {
    /// Half of the problems may have `oneof` effects.
    pub fn random(rng: &mut Rng) -> Self {
        let may_choose = rng.bool();
        let mut action = |_| {
            let precondition = if rng.bool() { condition(rng, 1, 3) } else { Tree::Apply("and", Vec::new()) };
            let effects = several(rng, 1..4, |rng| effect(rng, 2, 3, may_choose));
            (rng.usize(..4), precondition, Tree::Apply("and", effects))
        };
        Self {
            actions: (0..5).map(&mut action).collect(),
            observations: (0..5).map(|_| Vec::new()).collect(),
            rules: Vec::new(),
            init: Tree::Apply("and", several(rng, 0..6, entry)),
            goal: Tree::Apply("and", vec![literal(rng, 4, 2), literal(rng, 4, 2), condition(rng, 2, 2)]),
        }
    }

    /// The problem with more initial uncertainty, and with sensing actions.
    pub fn with_sensing(mut self, rng: &mut Rng) -> Self {
        self.init = Tree::Apply("and", vec![self.init, Tree::Apply("unknown", vec![atom(rng, 5, 2)])]);
        // In half of the problems, most actions need an object that the agent must first find by sensing.
        let must_find = rng.bool();
        if must_find {
            let one_of = Tree::Apply("oneof", vec![Tree::Atom(4, 0), Tree::Atom(4, 1)]);
            self.init = Tree::Apply("and", vec![self.init, one_of]);
            self.goal = Tree::Apply("and", vec![literal(rng, 4, 2), literal(rng, 2, 2)]);
            for (of, precondition, _) in &mut self.actions[1..] {
                *of = 0;
                *precondition = Tree::Atom(4, 2);
            }
        }

        self.actions.push((0, Tree::Apply("and", Vec::new()), Tree::Apply("and", Vec::new())));
        let observed =
            |rng: &mut Rng| if rng.usize(..4) == 0 { condition(rng, 1, 3) } else { literal(rng, 5, 3) };
        self.observations = (0..5).map(|_| several(rng, 0..2, observed)).collect();
        self.observations.push(several(rng, 1..3, observed));
        let finder = rng.usize(..6);
        if must_find {
            self.observations[finder].push(Tree::Atom(4, 2));
        }
        self
    }

    /// The problem with stratified rules, whose predicates occur in all its conditions.
    pub fn with_rules(mut self, rng: &mut Rng) -> Self {
        let strata = DERIVED.map(|_| rng.usize(..STRATA));
        for (predicate, &stratum) in strata.iter().enumerate() {
            let below = |limit: usize| Vec::from_iter((0..DERIVED.len()).filter(|&own| strata[own] < limit));
            for _ in 0..rng.usize(1..4) {
                let types: Vec<usize> =
                    (0..DERIVED[predicate].1).map(|_| [0, 0, 0, 0, 0, 3][rng.usize(..6)]).collect();
                let mut body = condition(rng, 2, 2 + types.len());
                derive(&mut body, rng, 2 + types.len(), [&below(stratum), &below(stratum + 1)]);
                self.rules.push(Rule { predicate, types, body, stratum });
            }
        }
        if rng.bool() {
            let both = Tree::Apply("and", vec![Tree::Derived(3, vec![2, 4]), Tree::Derived(3, vec![4, 3])]);
            let body = Tree::Quantify("exists", rng.usize(..5), Box::new(both));
            self.rules.push(Rule { predicate: 3, types: vec![0, 0], body, stratum: strata[3] });
        }
        rng.shuffle(&mut self.rules);

        for (_, precondition, effect) in &mut self.actions {
            derive(precondition, rng, 3, ANY_DERIVED);
            derive_in_effect(effect, rng, 3);
        }
        self.observations.iter_mut().flatten().for_each(|observed| derive(observed, rng, 3, ANY_DERIVED));
        derive(&mut self.goal, rng, 2, ANY_DERIVED);
        self
    }

    /// `state` with its derived atoms: the rules of each stratum are applied until nothing changes.
    fn valuation(&self, state: u8) -> u32 {
        let mut valuation = u32::from(state);
        for stratum in 0..STRATA {
            loop {
                let rules = self.rules.iter().filter(|rule| rule.stratum == stratum);
                let next = rules.fold(valuation, |all, rule| all | rule.consequences(valuation));
                if std::mem::replace(&mut valuation, next) == next {
                    break;
                }
            }
        }
        valuation
    }

    /// The atoms that are true in `state`, derived ones too.
    pub fn true_atoms(&self, state: u8) -> Vec<&'static str> {
        let valuation = self.valuation(state);
        let atoms = ATOMS.into_iter().chain(DERIVED_ATOMS).enumerate();
        atoms.filter(|&(bit, _)| valuation >> bit & 1 == 1).map(|(_, atom)| atom).collect()
    }

    pub fn is_goal(&self, state: u8) -> bool {
        self.goal.holds(self.valuation(state), &[0, 1])
    }

    /// The states that a ground action may lead to, each with what is observed there; none if it cannot be executed.
    pub fn successors(&self, state: u8, action: usize) -> Vec<(u8, Vec<bool>)> {
        let (index, object) = self.ground().nth(action).unwrap();
        let (_, precondition, effect) = &self.actions[index];
        let values = [0, 1, object];
        let valuation = self.valuation(state);
        let outcomes = effect
            .outcomes(valuation, &values)
            .into_iter()
            .filter(|_| precondition.holds(valuation, &values));
        let seen = |target: u8| {
            self.observations[index].iter().map(|own| own.holds(self.valuation(target), &values)).collect()
        };
        outcomes
            .map(|(added, deleted)| state & !deleted | added)
            .map(|target| (target, seen(target)))
            .collect()
    }

    pub fn domain(&self) -> String {
        let action = |(index, (of, precondition, effect)): (usize, &(usize, Tree, Tree))| {
            let of = TYPES[*of].0;
            let precondition = precondition.text(3);
            let effect = effect.text(3);
            let observed: String = self.observations[index].iter().map(|own| own.text(3)).collect();
            let observe = if observed.is_empty() { observed } else { format!(" :observe ({observed})") };
            format!(
                "\n (:action act{index} :parameters (?v2 - {of}) :precondition {precondition} :effect {effect}{observe})"
            )
        };
        let derived = if self.rules.is_empty() { "" } else { " (d) (e ?x) (f ?x) (g ?x ?y)" };
        let rules: String = self.rules.iter().map(Rule::text).collect();
        format!(
            "(define (domain random) (:types first second - thing nothing) (:constants a - first b - second)\n (:predicates (p) (q) (r ?x) (s ?x) (fixed ?x){derived}){rules}{})",
            self.actions.iter().enumerate().map(action).collect::<String>()
        )
    }

    pub fn problem(&self) -> String {
        format!(
            "(define (problem random) (:domain random) (:init {}) (:goal {}))",
            self.init.text(2),
            self.goal.text(2)
        )
    }

    /// The ground actions, in PDDL.
    pub fn action_names(&self) -> Vec<String> {
        self.ground().map(|(index, object)| format!("(act{index} {})", OBJECTS[object])).collect()
    }

    fn ground(&self) -> impl Iterator<Item = (usize, usize)> {
        self.actions
            .iter()
            .enumerate()
            .flat_map(|(index, (of, ..))| TYPES[*of].1.iter().map(move |&object| (index, object)))
    }

    pub fn initial_states(&self) -> Vec<u8> {
        let mentioned = self.init.bits(&[0, 1]);
        (0..=u8::MAX)
            .filter(|state| state & !mentioned == 0 && self.init.holds(u32::from(*state), &[0, 1]))
            .collect()
    }

    /// The states reachable from `initial`, as a JSON model. State `n` has the bits `n`, and actions have
    /// their PDDL names.
    pub fn model(&self, initial: &[u8]) -> String {
        let mut reached = initial.to_vec();
        let mut states = Vec::new();
        let mut transitions = Vec::new();
        while let Some(&state) = reached.get(states.len()) {
            let marks = [("init", initial.contains(&state)), ("goal", self.is_goal(state))];
            let mut props = self.true_atoms(state);
            props.extend(marks.into_iter().filter(|&(_, holds)| holds).map(|(mark, _)| mark));
            states.push(json!({"id": state.to_string(), "props": props}));

            for (action, name) in self.action_names().into_iter().enumerate() {
                for (target, _) in self.successors(state, action) {
                    if !reached.contains(&target) {
                        reached.push(target);
                    }
                    transitions
                        .push(json!({"from": state.to_string(), "action": name, "to": target.to_string()}));
                }
            }
        }

        let initial: Vec<String> = initial.iter().map(u8::to_string).collect();
        json!({"states": states, "transitions": transitions, "initial": initial}).to_string()
    }
}
