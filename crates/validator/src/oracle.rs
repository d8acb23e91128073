//! Asks the SAT solver whether a node of the circuit can be false in some run.
//!
//! The solver gets just the nodes that a question depends on, and the requirements on initial states that share a
//! node with those. The others are independent of it, and are met by one initial state that is found at the start.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_sat::{Log, ProofId, Sat};

use crate::circuit::Circuit;

/// A solver with more gates than this is dropped before a question that has no use for any of them.
const CLUTTER: usize = 500;

pub struct Oracle<'a> {
    /// By node before any action: the requirements and the gates that have it as a part.
    users: Lists<u32>,
    /// By such node: the value that it must have, if any.
    required: Vec<Option<bool>>,
    fallback: Vec<bool>,
    sat: Sat,
    /// The nodes that the solver has.
    is_loaded: Vec<bool>,
    loaded: Vec<usize>,
    budget: &'a Budget,
}

impl<'a> Oracle<'a> {
    /// `None` if the requirements cannot be met.
    pub fn new(circuit: &Circuit, requirements: Vec<Lit>, budget: &'a Budget) -> Result<Option<Self>, Stop> {
        let mut required = vec![None; circuit.count()];
        for lit in requirements.into_iter().chain([Lit::TRUE]) {
            if required[lit.var()].replace(!lit.is_negative()) == Some(lit.is_negative()) {
                return Ok(None);
            }
        }
        let uses = (0..circuit.count())
            .flat_map(|gate| circuit.parts(gate).iter().map(move |part| (part.var(), gate as u32)));
        let (users, sat) = (Lists::grouped(circuit.count(), uses), Sat::incremental(budget, &Log::off()));
        let mut oracle = Self {
            users,
            required,
            fallback: Vec::new(),
            sat,
            is_loaded: Vec::new(),
            loaded: Vec::new(),
            budget,
        };
        oracle.load(circuit, (0..circuit.count()).collect())?;
        if !oracle.sat.is_satisfiable(&[])? {
            return Ok(None);
        }
        oracle.fallback = (0..circuit.count()).map(|node| oracle.sat.holds(Lit::positive(node))).collect();
        Ok(Some(oracle))
    }

    pub fn forget(&mut self) {
        self.sat = Sat::incremental(self.budget, &Log::off());
        for node in self.loaded.drain(..) {
            self.is_loaded[node] = false;
        }
    }

    fn load(&mut self, circuit: &Circuit, mut waiting: Vec<usize>) -> Result<(), Stop> {
        self.is_loaded.resize(circuit.count(), false);
        while let Some(node) = waiting.pop() {
            if std::mem::replace(&mut self.is_loaded[node], true) {
                continue;
            }
            let (gate, parts) = (Lit::positive(node), circuit.parts(node));
            self.budget.spend(8 + 8 * parts.len())?;
            self.loaded.push(node);
            self.sat.declare(gate, gate);
            for &part in parts {
                self.sat.add(&[!gate, part], ProofId::NONE);
                waiting.push(part.var());
            }
            if !parts.is_empty() {
                self.sat
                    .add(&parts.iter().map(|&part| !part).chain([gate]).collect::<Vec<_>>(), ProofId::NONE);
            }
            if let Some(&required) = self.required.get(node) {
                waiting.extend(self.users[node].iter().map(|&user| user as usize));
                if let Some(value) = required {
                    self.sat.add(&[gate.negated_if(!value)], ProofId::NONE);
                }
            }
        }
        Ok(())
    }

    /// Whether the cone of `node` has a gate of the plan that the solver has.
    fn builds_on_solver(&self, circuit: &Circuit, node: usize) -> bool {
        let (mut waiting, mut is_met) = (vec![node], std::collections::HashSet::new());
        while let Some(node) = waiting.pop() {
            if node >= self.required.len() && self.is_loaded.get(node) == Some(&true) {
                return true;
            }
            waiting.extend(
                circuit
                    .parts(node)
                    .iter()
                    .map(|part| part.var())
                    .filter(|&part| part >= self.required.len() && is_met.insert(part)),
            );
        }
        false
    }

    /// The ways in which initial states give values to `inputs`; `None` if there are over `most`.
    pub fn assignments(
        &mut self,
        circuit: &Circuit,
        inputs: &[Lit],
        most: usize,
    ) -> Result<Option<Vec<Vec<Lit>>>, Stop> {
        self.forget();
        self.load(circuit, inputs.iter().map(|input| input.var()).collect())?;
        let mut found = Vec::new();
        while found.len() <= most && self.sat.is_satisfiable(&[])? {
            self.budget.spend(16 + inputs.len())?;
            let own: Vec<Lit> =
                inputs.iter().map(|&input| input.negated_if(!self.sat.holds(input))).collect();
            self.sat.add(&own.iter().map(|&lit| !lit).collect::<Vec<_>>(), ProofId::NONE);
            found.push(own);
        }
        self.forget();
        Ok((found.len() <= most).then_some(found))
    }

    /// The value of every node in some run that makes `lit` true, from a fresh solver.
    pub fn some_run(&mut self, circuit: &Circuit, lit: Lit) -> Result<Option<Vec<bool>>, Stop> {
        self.forget();
        self.falsify(circuit, !lit)
    }

    /// The value of every node in some run that makes `lit` false, if there is one.
    pub fn falsify(&mut self, circuit: &Circuit, lit: Lit) -> Result<Option<Vec<bool>>, Stop> {
        if lit == Lit::TRUE {
            return Ok(None);
        }
        if self.loaded.len() > CLUTTER && !self.builds_on_solver(circuit, lit.var()) {
            self.forget();
        }
        self.load(circuit, vec![lit.var()])?;
        if !self.sat.is_satisfiable(&[!lit])? {
            self.sat.add(&[lit], ProofId::NONE);
            return Ok(None);
        }
        let mut values: Vec<bool> = Vec::with_capacity(circuit.count());
        for node in 0..circuit.count() {
            values.push(match circuit.parts(node) {
                [] if self.is_loaded[node] => self.sat.holds(Lit::positive(node)),
                [] => self.fallback.get(node) == Some(&true),
                parts => parts.iter().all(|part| values[part.var()] != part.is_negative()),
            });
        }
        Ok(Some(values))
    }
}
