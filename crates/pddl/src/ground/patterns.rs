//! The atoms that preconditions require, arranged for the grounder's joins.
//!
//! A *pattern* is a positive atom among a precondition's conjuncts, and a *query* has the patterns of one schema. Those
//! with the same variables form a *group*: a binding closes all of them at once, or none. So a long list of ground
//! atoms, or of atoms about one parameter, is a single group.
//!
//! A derived atom is a pattern only where it binds a parameter that no basic atom does. The rules of its predicate are
//! then queries too.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::problem::{Expression, Form, Problem, Rule, Term};
use crate::task::Object;

/// Patterns are ordered as they are written in the domain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pattern {
    /// An index into [`Patterns::queries`].
    pub query: u32,
    pub atom: Expression,
    pub predicate: u32,
    /// An index into [`Patterns::groups`].
    pub group: u32,
}

pub struct Group {
    pub variables: Vec<u32>,
    pub patterns: Vec<Pattern>,
    /// The distinct predicates of the patterns.
    pub predicates: Vec<u32>,
}

/// What a match of a query gives.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// An action of this schema.
    Action(u32),
    /// An atom of this derived predicate that may be true. Its arguments are the query's first variables.
    Rule(u32),
}

pub struct Query {
    pub purpose: Purpose,
    /// The type of each variable.
    pub variables: Vec<u32>,
    pub groups: Range<u32>,
}

/// The patterns of one predicate that have constants at the same positions.
struct Shape {
    positions: Vec<usize>,
    by_constants: FxHashMap<Vec<Object>, Vec<Pattern>>,
}

pub struct Patterns {
    pub groups: Vec<Group>,
    pub queries: Vec<Query>,
    /// The shapes of each predicate.
    shapes: Vec<Vec<Shape>>,
}

fn sorted_set(items: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut items: Vec<u32> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

fn variables_of(problem: &Problem, atom: Expression) -> impl Iterator<Item = u32> {
    problem.terms[atom as usize].iter().filter_map(|&term| match term {
        Term::Variable(variable) => Some(variable),
        Term::Object(_) => None,
    })
}

/// Some positive atoms, each with its predicate.
type Atoms = Vec<(u32, Expression)>;

fn positive_atoms(problem: &Problem, conjuncts: &[Expression]) -> Atoms {
    let atom = |&part: &Expression| match problem.forms[part as usize] {
        Form::Atom(predicate) => Some((predicate, part)),
        _ => None,
    };
    conjuncts.iter().filter_map(atom).collect()
}

/// Atoms that the body of `rule` requires, and the types of their variables. Quantifiers at one depth share a
/// variable, so it looks into only the first `exists` at each.
fn required_by(problem: &Problem, rule: &Rule) -> (Atoms, Vec<u32>) {
    let mut atoms = Vec::new();
    let mut variables = rule.parameters.clone();
    let mut next = Some(rule.body);
    while let Some(body) = next.take() {
        let conjuncts = problem.conjuncts(body);
        atoms.extend(positive_atoms(problem, &conjuncts));
        for part in conjuncts {
            if let (Form::Exists(_, of), None) = (problem.forms[part as usize], next) {
                variables.push(of);
                next = Some(problem.parts[part as usize][0]);
            }
        }
    }
    (atoms, variables)
}

/// The predicates whose rules are range-restricted: each parameter occurs in a required atom. For any other, a join
/// would try all objects, and so save nothing.
fn restricted_predicates(problem: &Problem) -> FxHashSet<u32> {
    let is_restricted = |rule: &Rule| {
        let (atoms, _) = required_by(problem, rule);
        let bound: FxHashSet<u32> = atoms.iter().flat_map(|&(_, atom)| variables_of(problem, atom)).collect();
        (0..rule.parameters.len() as u32).all(|parameter| bound.contains(&parameter))
    };
    let restricted = problem.rules.iter().filter(|(_, rules)| rules.iter().all(is_restricted));
    restricted.map(|(&predicate, _)| predicate).collect()
}

/// Chooses the derived atoms that become patterns.
struct Demand<'a> {
    problem: &'a Problem,
    restricted: FxHashSet<u32>,
    /// The derived predicates that patterns have, and those of them whose rules are not queries yet.
    needed: FxHashSet<u32>,
    waiting: Vec<u32>,
}

impl Demand<'_> {
    /// The patterns among `atoms`, for a query whose first `parameters` variables are wanted.
    fn patterns(&mut self, mut atoms: Atoms, parameters: usize) -> Atoms {
        let problem = self.problem;
        let basic = atoms.iter().filter(|&&(predicate, _)| !problem.is_derived(predicate));
        let bound: FxHashSet<u32> = basic.flat_map(|&(_, atom)| variables_of(problem, atom)).collect();
        let is_open = |variable: u32| (variable as usize) < parameters && !bound.contains(&variable);
        atoms.retain(|&(predicate, atom)| {
            let binds = self.restricted.contains(&predicate) && variables_of(problem, atom).any(is_open);
            if binds && self.needed.insert(predicate) {
                self.waiting.push(predicate);
            }
            binds || !problem.is_derived(predicate)
        });
        atoms
    }
}

impl Patterns {
    pub fn new(problem: &Problem) -> Self {
        let shapes = (0..problem.predicates.len()).map(|_| Vec::new()).collect();
        let mut patterns = Self { groups: Vec::new(), queries: Vec::new(), shapes };
        let restricted = restricted_predicates(problem);
        let mut demand = Demand { problem, restricted, needed: FxHashSet::default(), waiting: Vec::new() };
        for (index, schema) in (0..).zip(&problem.schemas) {
            let atoms = positive_atoms(problem, &problem.conjuncts(schema.precondition));
            let atoms = demand.patterns(atoms, schema.parameters.len());
            patterns.add_query(problem, Purpose::Action(index), schema.parameters.clone(), atoms);
        }
        while let Some(predicate) = demand.waiting.pop() {
            for rule in &problem.rules[&predicate] {
                let (atoms, variables) = required_by(problem, rule);
                let atoms = demand.patterns(atoms, rule.parameters.len());
                patterns.add_query(problem, Purpose::Rule(predicate), variables, atoms);
            }
        }

        for group in &mut patterns.groups {
            group.predicates = sorted_set(group.patterns.iter().map(|pattern| pattern.predicate));
        }
        patterns
    }

    fn add_query(&mut self, problem: &Problem, purpose: Purpose, variables: Vec<u32>, atoms: Atoms) {
        let query = self.queries.len() as u32;
        let first = self.groups.len() as u32;
        let mut by_variables = FxHashMap::default();
        for (predicate, atom) in atoms {
            let variables = sorted_set(variables_of(problem, atom));
            let group = *by_variables.entry(variables.clone()).or_insert_with(|| {
                self.groups.push(Group { variables, patterns: Vec::new(), predicates: Vec::new() });
                self.groups.len() as u32 - 1
            });

            let pattern = Pattern { query, atom, predicate, group };
            self.groups[group as usize].patterns.push(pattern);
            self.index(pattern, &problem.terms[atom as usize]);
        }
        self.queries.push(Query { purpose, variables, groups: first..self.groups.len() as u32 });
    }

    fn index(&mut self, pattern: Pattern, terms: &[Term]) {
        let mut positions = Vec::new();
        let mut constants = Vec::new();
        for (position, &term) in terms.iter().enumerate() {
            if let Term::Object(object) = term {
                positions.push(position);
                constants.push(Object(object));
            }
        }

        let shapes = &mut self.shapes[pattern.predicate as usize];
        let shape = shapes.iter().position(|shape| shape.positions == positions).unwrap_or_else(|| {
            shapes.push(Shape { positions, by_constants: FxHashMap::default() });
            shapes.len() - 1
        });
        shapes[shape].by_constants.entry(constants).or_default().push(pattern);
    }

    /// The patterns whose constants agree with an atom, in order.
    pub fn triggered_by(&self, predicate: u32, objects: &[Object]) -> Vec<Pattern> {
        let mut triggered = Vec::new();
        for shape in &self.shapes[predicate as usize] {
            let constants: Vec<Object> = shape.positions.iter().map(|&position| objects[position]).collect();
            triggered.extend(shape.by_constants.get(&constants).into_iter().flatten());
        }
        triggered.sort_unstable();
        triggered
    }
}
