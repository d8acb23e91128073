//! The initial states, as independent *factors* with some or all of the values that each can take.

use fastrand::Rng;
use khow_logic::budget::{Budget, Stop};
use khow_logic::terms::Lit;
use khow_pddl::Task;
use khow_pddl::task::{Constraint, Node};
use khow_sat::{Log, ProofId, Sat};

/// Uncertain atoms that constraints tie together.
#[derive(Default)]
struct Factor<'a> {
    atoms: Vec<(u32, Lit)>,
    gates: Vec<Lit>,
    constraints: Vec<&'a Constraint>,
    /// The true atoms of each value that is known.
    values: Vec<Vec<u32>>,
    is_complete: bool,
}

pub struct Starts<'a> {
    task: &'a Task,
    factors: Vec<Factor<'a>>,
}

fn root(leaders: &mut [usize], mut node: usize) -> usize {
    while leaders[node] != node {
        leaders[node] = leaders[leaders[node]];
        node = leaders[node];
    }
    node
}

impl<'a> Starts<'a> {
    /// The task must have an initial state.
    pub fn new(task: &'a Task) -> Self {
        let (conditions, mut leaders): (_, Vec<usize>) =
            (&task.conditions, (0..task.conditions.count()).collect());
        let (mut is_constrained, mut waiting) = (vec![false; leaders.len()], Vec::new());
        let anchor =
            |constraint: &Constraint| constraint.parts().iter().map(|part| part.var()).max().unwrap_or(0);
        waiting.extend(task.constraints.iter().map(|constraint| (anchor(constraint), constraint.parts())));
        while let Some((owner, parts)) = waiting.pop() {
            for &part in parts.iter().filter(|part| part.var() != 0) {
                let leader = root(&mut leaders, part.var());
                leaders[leader] = root(&mut leaders, owner);
                if !std::mem::replace(&mut is_constrained[part.var()], true) {
                    waiting.push((part.var(), conditions.parts(part)));
                }
            }
        }
        let (mut factors, mut is_free): (std::collections::BTreeMap<usize, Factor<'_>>, Vec<bool>) =
            (Default::default(), task.initial.iter().map(Option::is_none).collect());
        for lit in (0..leaders.len()).filter(|&node| is_constrained[node]).map(Lit::positive) {
            let factor = factors.entry(root(&mut leaders, lit.var())).or_default();
            match conditions.node(lit) {
                Node::Atom(atom) => {
                    is_free[atom as usize] = false;
                    factor.atoms.push((atom, lit));
                }
                Node::And => factor.gates.push(lit),
                Node::True | Node::Branch(_) => {}
            }
        }
        for constraint in task.constraints.iter().filter(|constraint| anchor(constraint) != 0) {
            factors.entry(root(&mut leaders, anchor(constraint))).or_default().constraints.push(constraint);
        }
        let free = (0..).zip(is_free).filter(|&(_, is_free)| is_free);
        let free = free.map(|(atom, _)| Factor {
            values: vec![vec![], vec![atom]],
            is_complete: true,
            ..Factor::default()
        });
        Self { task, factors: factors.into_values().chain(free).collect() }
    }

    /// Finds up to `most` values of each factor. For a plain `oneof`, all are found.
    pub fn explore(&mut self, most: usize, rng: &mut Rng, budget: &Budget) -> Result<(), Stop> {
        for factor in
            self.factors.iter_mut().filter(|factor| !factor.is_complete && factor.values.len() < most)
        {
            budget.spend(16 + factor.atoms.len())?;
            match factor.constraints[..] {
                [Constraint::ExactlyOne(members)]
                    if members.len() == factor.atoms.len()
                        && factor.gates.is_empty()
                        && members.iter().all(|member| !member.is_negative() && member.var() != 0) =>
                {
                    (factor.values, factor.is_complete) =
                        (factor.atoms.iter().map(|&(atom, _)| vec![atom]).collect(), true);
                }
                [Constraint::ExactlyOne(members)]
                    if members.len() == 2 && members[0] == !members[1] && factor.gates.is_empty() =>
                {
                    (factor.values, factor.is_complete) = (vec![vec![], vec![factor.atoms[0].0]], true);
                }
                _ => factor.enumerate(self.task, most, rng, budget)?,
            }
        }
        Ok(())
    }

    /// How many initial states there are, if that is known and fits.
    pub fn count(&self) -> Option<usize> {
        self.factors.iter().try_fold(1, |count: usize, factor| {
            count.checked_mul(factor.values.len()).filter(|_| factor.is_complete)
        })
    }

    /// At least this many exist.
    pub fn lower_bound(&self) -> usize {
        self.factors.iter().fold(1, |count: usize, factor| count.saturating_mul(factor.values.len()))
    }

    /// The most values that one factor is known to have.
    pub fn widest(&self) -> usize {
        self.factors.iter().map(|factor| factor.values.len()).max().unwrap_or(1)
    }

    /// Initial state number `number`, as its true uncertain atoms.
    pub fn numbered(&self, mut number: usize) -> Vec<u32> {
        let mut atoms = Vec::new();
        for factor in &self.factors {
            atoms.extend(&factor.values[number % factor.values.len()]);
            number /= factor.values.len();
        }
        atoms
    }

    /// States in which each factor goes through its known values in a random order, again and again.
    pub fn covering(&self, count: usize, rng: &mut Rng) -> Vec<Vec<u32>> {
        let mut states = vec![Vec::new(); count];
        for factor in &self.factors {
            let mut order: Vec<&Vec<u32>> = factor.values.iter().collect();
            for round in states.chunks_mut(order.len()) {
                rng.shuffle(&mut order);
                for (state, value) in round.iter_mut().zip(&order) {
                    state.extend(*value);
                }
            }
        }
        states
    }
}

impl Factor<'_> {
    fn solver(&self, task: &Task, budget: &Budget) -> Sat {
        let mut sat = Sat::incremental(budget, &Log::off());
        let mut add = |clause: &[Lit]| sat.add(clause, ProofId::NONE);
        add(&[Lit::TRUE]);
        for &gate in &self.gates {
            let parts = task.conditions.parts(gate);
            for &part in parts {
                add(&[!gate, part]);
            }
            add(&parts.iter().map(|&part| !part).chain([gate]).collect::<Vec<_>>());
        }
        let mut fresh = (task.conditions.count()..).map(Lit::positive);
        for constraint in &self.constraints {
            add(constraint.parts());
            // A ladder: each rung is true if a member up to it is.
            let mut earlier = Lit::FALSE;
            for (&member, rung) in constraint.parts().iter().zip(fresh.by_ref()) {
                for clause in [[!earlier, !member], [!earlier, rung], [!member, rung]] {
                    add(&clause);
                }
                earlier = rung;
            }
        }
        sat
    }

    /// Each call assumes a few random literals, so that the values found are spread out.
    fn enumerate(&mut self, task: &Task, most: usize, rng: &mut Rng, budget: &Budget) -> Result<(), Stop> {
        let (mut sat, lits): (_, Vec<Lit>) =
            (self.solver(task, budget), self.atoms.iter().map(|&(_, lit)| lit).collect());
        let mut assumed = lits.len().min(4);
        self.values.clear();
        while self.values.len() < most {
            let assumptions: Vec<Lit> =
                (0..assumed).map(|_| lits[rng.usize(..lits.len())].negated_if(rng.usize(..4) == 0)).collect();
            if !sat.is_satisfiable(&assumptions)? {
                if sat.take_conflict().assumptions.is_empty() {
                    self.is_complete = true;
                    break;
                }
                assumed -= 1;
                continue;
            }
            self.values.push(
                self.atoms
                    .iter()
                    .zip(&lits)
                    .filter(|&(_, &lit)| sat.holds(lit))
                    .map(|(&(atom, _), _)| atom)
                    .collect(),
            );
            sat.add(
                &lits.iter().map(|&lit| lit.negated_if(sat.holds(lit))).collect::<Vec<_>>(),
                ProofId::NONE,
            );
            assumed = (assumed + 1).min(lits.len());
        }
        Ok(())
    }
}
