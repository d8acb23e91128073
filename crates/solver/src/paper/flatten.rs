//! Algorithm 1, Flatten: the leaf normal form.

use khow_logic::formula::{Arena, Id, Op};
use rustc_hash::FxHashMap;

pub struct Flat {
    /// The paper's `φ0`, which is propositional.
    pub skeleton: Id,
    /// Each new atom `k` with its leaf `θ`, a `Kh` over propositional formulas.
    pub definitions: Vec<(Id, Id)>,
}

impl Flat {
    /// The paper's `φ1`: `A k <-> θ` for each leaf. Erratum 1 adds `E k -> A k`, which makes `k` rigid.
    pub fn constraints(&self, arena: &mut Arena) -> Id {
        let mut parts = Vec::new();
        for &(k, leaf) in &self.definitions {
            let everywhere = arena.apply(Op::Everywhere, &[k]);
            let somewhere = arena.apply(Op::Somewhere, &[k]);
            parts.extend([
                arena.apply(Op::Iff, &[everywhere, leaf]),
                arena.apply(Op::Implies, &[somewhere, everywhere]),
            ]);
        }
        arena.apply(Op::And, &parts)
    }
}

/// Replaces each leaf with a new atom. Subformulas come first, so each `Kh` is a leaf when it is
/// reached, and one pass does the work of the paper's loop.
pub fn flatten(arena: &mut Arena, formula: Id) -> Flat {
    let mut definitions = Vec::new();
    let mut names = FxHashMap::default();
    let mut suffix = 0;
    let skeleton = rewrite(arena, &[formula], |arena, id| {
        let operand = arena.operands(id).first().copied();
        let bottom = arena.constant(false);
        let leaf = match (arena.op(id), operand) {
            (Op::Knows(_), _) => id,
            (Op::Everywhere, Some(operand)) => {
                let pre = arena.negation(operand);
                arena.apply(Op::KH, &[pre, bottom])
            }
            (Op::Somewhere, Some(operand)) => arena.apply(Op::KH, &[operand, bottom]),
            _ => return id,
        };
        let k = *names.entry(leaf).or_insert_with(|| {
            let name = loop {
                suffix += 1;
                if arena.atoms().find(&format!("k{suffix}")).is_none() {
                    break format!("k{suffix}");
                }
            };
            definitions.push((arena.atom(&name), leaf));
            arena.atom(&name)
        });
        if arena.op(id) == Op::Somewhere { arena.negation(k) } else { k }
    })[0];
    Flat { skeleton, definitions }
}

/// Rebuilds `roots` from the atoms up, passing each rebuilt subformula through `replace`.
pub fn rewrite(arena: &mut Arena, roots: &[Id], mut replace: impl FnMut(&mut Arena, Id) -> Id) -> Vec<Id> {
    let mut rewritten: FxHashMap<Id, Id> = FxHashMap::default();
    for id in arena.subformulas(roots) {
        let operands: Vec<Id> = arena.operands(id).iter().map(|operand| rewritten[operand]).collect();
        let rebuilt = if operands.is_empty() { id } else { arena.apply(arena.op(id), &operands) };
        rewritten.insert(id, replace(arena, rebuilt));
    }
    roots.iter().map(|root| rewritten[root]).collect()
}
