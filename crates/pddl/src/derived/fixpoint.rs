//! Writes the least solution of a system of Boolean equations as conditions without recursion.
//!
//! The strongly connected components are solved in turn, and no negation may lie within one. A component is
//! *linear* if each of its conjunctions has just one operand in it, as with reachability in a graph. It is then
//! solved by Gaussian elimination, which keeps a sparse system small. Any other is solved by Kleene iteration.
//!
//! Certificates depend on the order in which gates are made, so no hash table is iterated here.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::mem;

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;

use crate::components::Components;
use crate::task::Conditions;

/// The limit on the operands of the gates that recursion is unfolded into.
pub const MOST_OPERANDS: usize = 5_000_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    /// A condition that is given.
    Input(Lit),
    And,
    Or,
    Not,
}

/// Each *unknown* equals its operator, applied to other unknowns.
#[derive(Default)]
pub struct Equations {
    pub operators: Vec<Operator>,
    pub operands: Lists<u32>,
}

pub enum Failure {
    /// The limit was passed in the component with these unknowns.
    TooLarge(Vec<u32>),
    Stopped(Stop),
}

/// A linear equation: its unknown is the disjunction of `constant`, and of other unknowns with their coefficients.
/// Each list stands for a disjunction. Unknowns are given by their positions in the component.
#[derive(Default)]
struct Row {
    constant: Vec<Lit>,
    coefficients: BTreeMap<usize, Vec<Lit>>,
    /// The other rows that have this one's unknown.
    users: BTreeSet<usize>,
}

impl Row {
    fn is_true(&self) -> bool {
        self.constant.first() == Some(&Lit::TRUE)
    }

    fn add_constant(&mut self, lit: Lit) {
        if lit == Lit::TRUE {
            self.constant.clear();
        }
        self.constant.push(lit);
    }

    /// How many coefficients its elimination makes (Markowitz, 1957).
    fn cost(&self) -> usize {
        if self.is_true() { 0 } else { self.users.len().saturating_mul(self.coefficients.len()) }
    }
}

/// The least solution of `x = c | (a & x)` is `c`, so a row leaves out its own unknown.
fn add_term(rows: &mut [Row], row: usize, unknown: usize, coefficient: Lit) {
    if row != unknown && coefficient != Lit::FALSE {
        rows[row].coefficients.entry(unknown).or_default().push(coefficient);
        rows[unknown].users.insert(row);
    }
}

/// A row after its elimination. It has only unknowns that were eliminated later.
struct Pivot {
    position: usize,
    constant: Lit,
    coefficients: Vec<(usize, Lit)>,
}

struct Solver<'a> {
    equations: &'a Equations,
    components: &'a Components,
    /// The unknowns of the current component, and the position of each there.
    members: &'a [u32],
    positions: Vec<usize>,
    conditions: &'a mut Conditions,
    values: Vec<Lit>,
    operands_made: usize,
    budget: &'a Budget,
}

/// The value of each unknown that `roots` depend on, as a literal of `conditions`.
pub fn solve(
    equations: &Equations,
    roots: impl IntoIterator<Item = u32>,
    conditions: &mut Conditions,
    budget: &Budget,
) -> Result<Vec<Lit>, Failure> {
    let components = Components::new(&equations.operands, roots);
    let mut solver = Solver {
        equations,
        components: &components,
        members: &[],
        positions: vec![0; equations.operators.len()],
        conditions,
        values: vec![Lit::FALSE; equations.operators.len()],
        operands_made: 0,
        budget,
    };
    for members in components.members.iter() {
        budget.spend(16).map_err(Failure::Stopped)?;
        solver.members = members;
        for (position, &unknown) in members.iter().enumerate() {
            solver.positions[unknown as usize] = position;
        }
        match members {
            &[only] => solver.values[only as usize] = solver.evaluated(only),
            _ if solver.is_linear() => solver.eliminate()?,
            _ => solver.iterate()?,
        }
    }
    Ok(solver.values)
}

impl Solver<'_> {
    fn spend(&mut self, operands: usize) -> Result<(), Failure> {
        self.operands_made = self.operands_made.saturating_add(operands);
        if self.operands_made > MOST_OPERANDS {
            return Err(Failure::TooLarge(self.members.to_vec()));
        }
        self.budget.spend(8 * operands).map_err(Failure::Stopped)
    }

    /// The positions of the operands of `unknown` that are in its own component.
    fn inner_operands(&self, unknown: u32) -> impl Iterator<Item = usize> {
        let component = |unknown: u32| self.components.of_vertex[unknown as usize];
        let operands = self.equations.operands[unknown as usize].iter();
        let inner = operands.filter(move |&&operand| component(operand) == component(unknown));
        inner.map(|&operand| self.positions[operand as usize])
    }

    fn is_linear(&self) -> bool {
        self.members.iter().all(|&unknown| {
            self.equations.operators[unknown as usize] == Operator::Or
                || self.inner_operands(unknown).count() == 1
        })
    }

    /// The right side of an equation, under the current values.
    fn evaluated(&mut self, unknown: u32) -> Lit {
        let operands = &self.equations.operands[unknown as usize];
        let values = operands.iter().map(|&operand| self.values[operand as usize]);
        match self.equations.operators[unknown as usize] {
            Operator::Input(lit) => lit,
            Operator::And => self.conditions.and(values.collect()),
            Operator::Or => self.conditions.or(values),
            Operator::Not => !self.values[operands[0] as usize],
        }
    }

    /// Kleene iteration from false, in the manner of Gauss and Seidel. Only the targets of back edges carry a value
    /// from one round to the next. In any state, each round but the last makes another of those true.
    fn iterate(&mut self) -> Result<(), Failure> {
        let mut carried = BTreeSet::new();
        for (position, &unknown) in self.members.iter().enumerate() {
            carried.extend(self.inner_operands(unknown).filter(|&operand| operand >= position));
        }
        for _ in 0..=carried.len() {
            let mut has_changed = false;
            for &unknown in self.members {
                self.spend(self.equations.operands[unknown as usize].len())?;
                let value = self.evaluated(unknown);
                has_changed |= mem::replace(&mut self.values[unknown as usize], value) != value;
            }
            if !has_changed {
                break;
            }
        }
        Ok(())
    }

    /// The equations of a linear component, whose unknowns are all still false.
    fn rows(&mut self) -> Vec<Row> {
        let mut rows: Vec<Row> = self.members.iter().map(|_| Row::default()).collect();
        for (position, &unknown) in self.members.iter().enumerate() {
            let inner: Vec<usize> = self.inner_operands(unknown).collect();
            let mut coefficient = Lit::TRUE;
            if self.equations.operators[unknown as usize] == Operator::And {
                let operands = self.equations.operands[unknown as usize].iter();
                let outer = operands.filter(|&&operand| operand != self.members[inner[0]]);
                coefficient =
                    self.conditions.and(outer.map(|&operand| self.values[operand as usize]).collect());
            } else {
                rows[position].add_constant(self.evaluated(unknown));
            }
            for operand in inner {
                add_term(&mut rows, position, operand, coefficient);
            }
        }
        rows
    }

    /// Gaussian elimination, with the cheapest pivot first, and then back substitution.
    fn eliminate(&mut self) -> Result<(), Failure> {
        let mut rows = self.rows();
        if rows.iter().flat_map(|row| &row.constant).all(|&lit| lit == Lit::FALSE) {
            return Ok(());
        }

        let mut queue: BinaryHeap<_> =
            rows.iter().enumerate().map(|(position, row)| Reverse((row.cost(), position))).collect();
        let mut is_eliminated = vec![false; rows.len()];
        let mut pivots = Vec::new();
        while let Some(Reverse((cost, position))) = queue.pop() {
            // A row is queued anew whenever it changes.
            let row = &rows[position];
            if cost != row.cost() || mem::replace(&mut is_eliminated[position], true) {
                continue;
            }
            let neighbours: Vec<usize> = row.users.iter().chain(row.coefficients.keys()).copied().collect();
            self.spend(2 * (cost + neighbours.len()))?;
            pivots.push(self.pivot(&mut rows, position));
            queue.extend(neighbours.into_iter().map(|own| Reverse((rows[own].cost(), own))));
        }

        for Pivot { position, constant, coefficients } in pivots.into_iter().rev() {
            let mut terms = vec![constant];
            for (other, coefficient) in coefficients {
                terms.push(self.conditions.and(vec![coefficient, self.values[self.members[other] as usize]]));
            }
            self.values[self.members[position] as usize] = self.conditions.or(terms);
        }
        Ok(())
    }

    /// Substitutes the row at `position` for its unknown in all other rows.
    fn pivot(&mut self, rows: &mut [Row], position: usize) -> Pivot {
        let row = mem::take(&mut rows[position]);
        let is_true = row.is_true();
        let constant = self.conditions.or(row.constant);
        let mut coefficients = Vec::new();
        for (other, disjuncts) in row.coefficients {
            rows[other].users.remove(&position);
            if !is_true {
                coefficients.push((other, self.conditions.or(disjuncts)));
            }
        }

        for user in row.users {
            let factor = self.conditions.or(rows[user].coefficients.remove(&position).unwrap_or_default());
            rows[user].add_constant(self.conditions.and(vec![factor, constant]));
            for &(other, coefficient) in &coefficients {
                add_term(rows, user, other, self.conditions.and(vec![factor, coefficient]));
            }
        }
        Pivot { position, constant, coefficients }
    }
}
