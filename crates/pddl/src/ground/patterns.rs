//! The atoms that preconditions require, arranged for the grounder's joins.
//!
//! A *pattern* is a positive atom among a precondition's conjuncts. A schema's patterns with the same
//! variables form a *group*: a binding closes all of them at once, or none. So a long list of ground atoms, or
//! of atoms about one parameter, is a single group.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::problem::{Expression, Form, Problem, Term};
use crate::task::Object;

/// Patterns are ordered as they are written in the domain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pattern {
    pub schema: u32,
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

/// The patterns of one predicate that have constants at the same positions.
struct Shape {
    positions: Vec<usize>,
    by_constants: FxHashMap<Vec<Object>, Vec<Pattern>>,
}

pub struct Patterns {
    pub groups: Vec<Group>,
    /// The groups of each schema.
    pub of_schema: Vec<Range<u32>>,
    /// The shapes of each predicate.
    shapes: Vec<Vec<Shape>>,
}

fn sorted_set(items: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut items: Vec<u32> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

impl Patterns {
    pub fn new(problem: &Problem) -> Self {
        let shapes = (0..problem.predicates.len()).map(|_| Vec::new()).collect();
        let mut patterns = Self { groups: Vec::new(), of_schema: Vec::new(), shapes };
        for schema in &problem.schemas {
            patterns.add_schema(problem, schema.precondition);
        }
        for group in &mut patterns.groups {
            group.predicates = sorted_set(group.patterns.iter().map(|pattern| pattern.predicate));
        }
        patterns
    }

    fn add_schema(&mut self, problem: &Problem, precondition: Expression) {
        let schema = self.of_schema.len() as u32;
        let first = self.groups.len() as u32;
        let mut by_variables = FxHashMap::default();
        for atom in problem.conjuncts(precondition) {
            let Form::Atom(predicate) = problem.forms[atom as usize] else { continue };
            let terms = &problem.terms[atom as usize];
            let variables = sorted_set(terms.iter().filter_map(|&term| match term {
                Term::Variable(variable) => Some(variable),
                Term::Object(_) => None,
            }));
            let group = *by_variables.entry(variables.clone()).or_insert_with(|| {
                self.groups.push(Group { variables, patterns: Vec::new(), predicates: Vec::new() });
                self.groups.len() as u32 - 1
            });

            let pattern = Pattern { schema, atom, predicate, group };
            self.groups[group as usize].patterns.push(pattern);
            self.index(pattern, terms);
        }
        self.of_schema.push(first..self.groups.len() as u32);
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
