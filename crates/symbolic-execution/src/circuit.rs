//! A circuit of inputs and conjunctions, in which equal gates are one. Node 0 is true, and a gate comes after its parts.
//!
//! Its nodes are terms, so that a proof about it is read and written as any other.

use khow_base::lit::Lit;
use khow_logic::terms::Terms;

#[derive(Clone, Default)]
pub struct Circuit {
    pub terms: Terms,
    /// In the order that they were made.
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

    pub fn choose(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let cases = vec![!self.and(vec![condition, then]), !self.and(vec![!condition, otherwise])];
        !self.and(cases)
    }

    /// None for an input.
    pub fn parts(&self, node: usize) -> &[Lit] {
        self.terms.operands(Lit::positive(node))
    }

    pub fn count(&self) -> usize {
        self.terms.count()
    }
}
