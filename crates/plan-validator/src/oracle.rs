//! Asks an incremental SAT solver whether a literal of the circuit can be false in some run.
//!
//! The Tseitin encoding is loaded lazily, by cone of influence: the solver gets the nodes that a question depends on,
//! and the requirements on initial states that are connected to those. All other inputs are independent of the
//! question, and take their values from one initial state that is found at the beginning.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_sat::{Log, ProofId, Sat};
use khow_symbolic_execution::Circuit;
use rustc_hash::{FxHashMap, FxHashSet};

/// A satisfiable call takes time for every variable. So a solver with more nodes than this is replaced before a
/// question that shares no gate of the plan with it.
const MOST_IRRELEVANT_NODES: usize = 500;

/// What has been proved, if the log is on.
pub struct Proofs {
    pub log: Log,
    /// By clause of the Tseitin encoding: its gate. Any other clause without hints is a requirement or a tautology.
    pub gates: FxHashMap<usize, Lit>,
    /// The proof of each obligation as a unit clause, or of the empty clause.
    pub theorems: Vec<ProofId>,
}

pub struct Oracle<'a> {
    /// By node of the initial circuit, before any action: the gates that have it as an operand.
    users: Lists<u32>,
    /// By literal of the initial circuit: whether `:init` requires it.
    is_required: Vec<bool>,
    /// The value of each node of the initial circuit in one initial state, if there is one.
    initial_values: Option<Vec<bool>>,
    pub proofs: Proofs,
    sat: Sat,
    /// By node: whether the solver has it. `loaded` lists those nodes.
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
            initial_values: None,
            sat: Sat::incremental(budget, &log),
            proofs: Proofs { log, gates: FxHashMap::default(), theorems: Vec::new() },
            is_loaded: Vec::new(),
            loaded: Vec::new(),
            budget,
        };

        oracle.load(circuit, (0..circuit.count()).collect())?;
        if oracle.sat.is_satisfiable(&[])? {
            oracle.initial_values =
                Some((0..circuit.count()).map(|node| oracle.sat.holds(Lit::positive(node))).collect());
        } else {
            oracle.keep_theorem();
        }
        Ok(oracle)
    }

    /// The value of each node in one initial state, or `None` if the requirements are unsatisfiable.
    pub fn some_initial_values(&self) -> Option<&[bool]> {
        self.initial_values.as_deref()
    }

    /// Records what the last solver call proved. That call must have been unsatisfiable.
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

    /// Starts again with an empty solver. The proof log is kept.
    pub fn reset(&mut self) {
        self.sat = Sat::incremental(self.budget, &self.proofs.log);
        for node in self.loaded.drain(..) {
            self.is_loaded[node] = false;
        }
    }

    /// Loads the nodes of `stack` and their cones. In the initial circuit it also follows edges upward, to find the
    /// requirements that constrain them.
    fn load(&mut self, circuit: &Circuit, mut stack: Vec<usize>) -> Result<(), Stop> {
        self.is_loaded.resize(circuit.count(), false);
        while let Some(node) = stack.pop() {
            if std::mem::replace(&mut self.is_loaded[node], true) {
                continue;
            }
            let gate = Lit::positive(node);
            let parts = circuit.parts(node);
            self.budget.spend(8 + 8 * parts.len())?;
            self.loaded.push(node);
            self.sat.declare(gate, gate);
            for &part in parts {
                self.add(&[!gate, part], Some(gate));
                stack.push(part.var());
            }
            if !parts.is_empty() {
                self.add(&parts.iter().map(|&part| !part).chain([gate]).collect::<Vec<_>>(), Some(gate));
            }

            if node < self.users.len() {
                stack.extend(self.users[node].iter().map(|&user| user as usize));
                for lit in [gate, !gate] {
                    if self.is_required[lit.index()] {
                        self.add(&[lit], None);
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether the cone of `node` has a loaded node that is not part of the initial circuit.
    fn builds_on_solver(&self, circuit: &Circuit, node: usize) -> bool {
        let mut stack = vec![node];
        let mut seen = FxHashSet::default();
        while let Some(node) = stack.pop() {
            if node >= self.users.len() && self.is_loaded.get(node) == Some(&true) {
                return true;
            }
            stack.extend(
                circuit
                    .parts(node)
                    .iter()
                    .map(|part| part.var())
                    .filter(|&part| part >= self.users.len() && seen.insert(part)),
            );
        }
        false
    }

    /// The assignments to `inputs` that extend to an initial state, enumerated with blocking clauses. It is `None` if
    /// there are more than `most`.
    pub fn assignments(
        &mut self,
        circuit: &Circuit,
        inputs: &[Lit],
        most: usize,
    ) -> Result<Option<Vec<Vec<Lit>>>, Stop> {
        self.reset();
        self.load(circuit, inputs.iter().map(|input| input.var()).collect())?;
        let mut found = Vec::new();
        while found.len() <= most && self.sat.is_satisfiable(&[])? {
            self.budget.spend(16 + inputs.len())?;
            let own: Vec<Lit> =
                inputs.iter().map(|&input| input.negated_if(!self.sat.holds(input))).collect();
            self.sat.add(&own.iter().map(|&lit| !lit).collect::<Vec<_>>(), ProofId::NONE);
            found.push(own);
        }
        self.reset();
        Ok((found.len() <= most).then_some(found))
    }

    /// The value of every node in some run that makes `lit` true, from a fresh solver.
    pub fn some_run(&mut self, circuit: &Circuit, lit: Lit) -> Result<Option<Vec<bool>>, Stop> {
        self.reset();
        self.falsify(circuit, !lit)
    }

    /// The value of every node in some run that makes `lit` false, if there is one.
    pub fn falsify(&mut self, circuit: &Circuit, lit: Lit) -> Result<Option<Vec<bool>>, Stop> {
        if lit == Lit::TRUE {
            return Ok(None);
        }
        if self.loaded.len() > MOST_IRRELEVANT_NODES && !self.builds_on_solver(circuit, lit.var()) {
            self.reset();
        }
        self.load(circuit, vec![lit.var()])?;
        if !self.sat.is_satisfiable(&[!lit])? {
            let proof = self.keep_theorem();
            self.sat.add(&[lit], proof);
            return Ok(None);
        }

        // The solver knows only the loaded nodes, so simulate the circuit from its inputs.
        let mut values: Vec<bool> = Vec::with_capacity(circuit.count());
        for node in 0..circuit.count() {
            values.push(match circuit.parts(node) {
                [] if self.is_loaded[node] => self.sat.holds(Lit::positive(node)),
                [] => self.some_initial_values().and_then(|values| values.get(node)) == Some(&true),
                parts => parts.iter().all(|part| values[part.var()] != part.is_negative()),
            });
        }
        Ok(Some(values))
    }
}
