//! Asks the SAT solver whether a node of the circuit can be false in some run.
//!
//! The solver gets just the nodes that a question depends on, and the requirements on initial states that share a
//! node with those. The others are independent of it, and are met by one initial state that is found at the start.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_sat::{Log, ProofId, Sat};
use khow_symbolic_execution::Circuit;
use rustc_hash::FxHashMap;

/// A solver with more gates than this is dropped before a question that has no use for any of them.
const CLUTTER: usize = 500;

/// What has been proved, if the log is on.
pub struct Proofs {
    pub log: Log,
    /// By clause that defines a gate: that gate. Any other without hints is a requirement, or has a literal and its negation.
    pub gates: FxHashMap<usize, Lit>,
    /// Each literal that cannot be false; or the empty clause.
    pub theorems: Vec<ProofId>,
}

pub struct Oracle<'a> {
    /// By node before any action: the requirements and the gates that have it as a part.
    users: Lists<u32>,
    /// By literal of such a node.
    is_required: Vec<bool>,
    /// The value of each such node in one initial state, if there is one.
    fallback: Option<Vec<bool>>,
    pub proofs: Proofs,
    sat: Sat,
    /// The nodes that the solver has.
    is_loaded: Vec<bool>,
    loaded: Vec<usize>,
    budget: &'a Budget,
}

impl<'a> Oracle<'a> {
    pub fn new(
        circuit: &Circuit,
        requirements: Vec<Lit>,
        log: Log,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut is_required = vec![false; 2 * circuit.count()];
        for lit in requirements {
            is_required[lit.index()] = true;
        }
        let uses = (0..circuit.count())
            .flat_map(|gate| circuit.parts(gate).iter().map(move |part| (part.var(), gate as u32)));
        let mut oracle = Self {
            users: Lists::grouped(circuit.count(), uses),
            is_required,
            fallback: None,
            sat: Sat::incremental(budget, &log),
            proofs: Proofs { log, gates: FxHashMap::default(), theorems: Vec::new() },
            is_loaded: Vec::new(),
            loaded: Vec::new(),
            budget,
        };
        oracle.load(circuit, (0..circuit.count()).collect())?;
        if oracle.sat.is_satisfiable(&[])? {
            oracle.fallback =
                Some((0..circuit.count()).map(|node| oracle.sat.holds(Lit::positive(node))).collect());
        } else {
            oracle.keep_theorem();
        }
        Ok(oracle)
    }

    /// The value of each node in one initial state; `None` if the requirements cannot be met.
    pub fn some_start(&self) -> Option<&[bool]> {
        self.fallback.as_deref()
    }

    /// Call it after the solver has found no model.
    fn keep_theorem(&mut self) -> ProofId {
        let proof = self.sat.take_conflict().proof;
        if self.proofs.log.is_on() {
            self.proofs.theorems.push(proof);
        }
        proof
    }

    /// Adds a clause that defines `gate`, or else a requirement.
    fn add(&mut self, clause: &[Lit], gate: Option<Lit>) {
        let proof = self.proofs.log.add(clause.iter().copied(), []);
        if let Some(gate) = gate.filter(|_| self.proofs.log.is_on()) {
            self.proofs.gates.insert(proof.index(), gate);
        }
        self.sat.add(clause, proof);
    }

    pub fn forget(&mut self) {
        self.sat = Sat::incremental(self.budget, &self.proofs.log);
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
                self.add(&[!gate, part], Some(gate));
                waiting.push(part.var());
            }
            if !parts.is_empty() {
                self.add(&parts.iter().map(|&part| !part).chain([gate]).collect::<Vec<_>>(), Some(gate));
            }
            if node < self.users.len() {
                waiting.extend(self.users[node].iter().map(|&user| user as usize));
                for lit in [gate, !gate] {
                    if self.is_required[lit.index()] {
                        self.add(&[lit], None);
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether the cone of `node` has a gate of the plan that the solver has.
    fn builds_on_solver(&self, circuit: &Circuit, node: usize) -> bool {
        let (mut waiting, mut is_met) = (vec![node], std::collections::HashSet::new());
        while let Some(node) = waiting.pop() {
            if node >= self.users.len() && self.is_loaded.get(node) == Some(&true) {
                return true;
            }
            waiting.extend(
                circuit
                    .parts(node)
                    .iter()
                    .map(|part| part.var())
                    .filter(|&part| part >= self.users.len() && is_met.insert(part)),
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
            let proof = self.keep_theorem();
            self.sat.add(&[lit], proof);
            return Ok(None);
        }
        let mut values: Vec<bool> = Vec::with_capacity(circuit.count());
        for node in 0..circuit.count() {
            values.push(match circuit.parts(node) {
                [] if self.is_loaded[node] => self.sat.holds(Lit::positive(node)),
                [] => self.some_start().and_then(|values| values.get(node)) == Some(&true),
                parts => parts.iter().all(|part| values[part.var()] != part.is_negative()),
            });
        }
        Ok(Some(values))
    }
}
