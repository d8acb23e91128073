//! A circuit of inputs and conjunctions, in which equal gates are one. Node 0 is true, and a gate comes after its parts.

use khow_base::dag::Dag;
use khow_base::lit::Lit;

#[derive(Clone)]
pub struct Circuit(Dag<(), Lit>);

impl Default for Circuit {
    fn default() -> Self {
        let mut circuit = Self(Dag::default());
        circuit.input();
        circuit
    }
}

impl Circuit {
    pub fn input(&mut self) -> Lit {
        Lit::positive(self.0.append((), &[]) as usize)
    }

    pub fn and(&mut self, mut parts: Vec<Lit>) -> Lit {
        parts.retain(|&part| part != Lit::TRUE);
        parts.sort_unstable();
        parts.dedup();
        let is_contradictory =
            parts.contains(&Lit::FALSE) || parts.windows(2).any(|pair| pair[0] == !pair[1]);
        match parts[..] {
            _ if is_contradictory => Lit::FALSE,
            [] => Lit::TRUE,
            [only] => only,
            _ => Lit::positive(self.0.intern((), &parts) as usize),
        }
    }

    /// None for an input.
    pub fn parts(&self, node: usize) -> &[Lit] {
        self.0.operands(node)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}
