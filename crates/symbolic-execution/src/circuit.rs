//! An and-inverter graph with gates of any arity, structural hashing and constant folding.
//!
//! Node 0 is true, and a gate comes after its operands. The nodes are terms of the logic, so that proofs about a
//! circuit have the same format as proofs about a formula.

use khow_base::lit::Lit;
use khow_logic::terms::Terms;

#[derive(Clone, Default)]
pub struct Circuit {
    pub terms: Terms,
    /// In the order of their creation, by which certificates refer to them.
    pub inputs: Vec<Lit>,
}

impl Circuit {
    pub fn input(&mut self) -> Lit {
        let input = self.terms.new_atom(self.inputs.len() as u32);
        self.inputs.push(input);
        input
    }

    pub fn and(&mut self, mut parts: Vec<Lit>) -> Lit {
        parts.retain(|&part| part != Lit::TRUE);
        parts.sort_unstable();
        let is_contradictory =
            parts.contains(&Lit::FALSE) || parts.windows(2).any(|pair| pair[0] == !pair[1]);
        if is_contradictory { Lit::FALSE } else { self.terms.and(&mut parts) }
    }

    pub fn if_then_else(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let cases = vec![!self.and(vec![condition, then]), !self.and(vec![!condition, otherwise])];
        !self.and(cases)
    }

    /// The operands of a gate. An input has none.
    pub fn parts(&self, node: usize) -> &[Lit] {
        self.terms.operands(Lit::positive(node))
    }

    pub fn count(&self) -> usize {
        self.terms.count()
    }
}
