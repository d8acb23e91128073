//! Which false modalities a verdict depends on, by propagating polarities from the roots down.

use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::Local;

/// Where it supports the roots that a formula has a certain truth value.
#[derive(Clone, Copy, Default)]
struct Relevance {
    in_first_state: bool,
    elsewhere: bool,
}

/// The false modalities that the truth of `roots` in the first state relies on, innermost first.
/// `at_first_state` comes from an evaluation of those roots.
pub fn relied_on_failures(arena: &Arena, roots: &[Id], at_first_state: &[bool]) -> Vec<Id> {
    // By formula and truth value.
    let mut relevance = vec![[Relevance::default(); 2]; arena.len()];
    for root in roots {
        relevance[root.index()][usize::from(true)].in_first_state = true;
    }

    let mut found = Vec::new();
    for (id, value) in arena.ids().rev().flat_map(|id| [(id, false), (id, true)]) {
        let op = arena.op(id);
        let own = relevance[id.index()][usize::from(value)];
        let has_value = at_first_state[id.index()] == value;
        let counts_here = own.in_first_state && has_value;

        // The operands of a modality matter in other states. A global modality has one value in all states.
        let inherited = match op {
            Op::Local(_) => Relevance { in_first_state: false, elsewhere: counts_here || own.elsewhere },
            _ if op.is_modal() => {
                Relevance { in_first_state: false, elsewhere: counts_here || has_value && own.elsewhere }
            }
            _ => Relevance { in_first_state: counts_here, elsewhere: own.elsewhere },
        };
        let is_relied_on = match op {
            Op::Local(Local::How(_)) => counts_here,
            Op::Knows(_) => inherited.elsewhere,
            _ => false,
        };
        if is_relied_on && !value {
            found.push(id);
        }
        if !inherited.in_first_state && !inherited.elsewhere {
            continue;
        }

        for (position, operand) in arena.operands(id).iter().enumerate() {
            let is_negative = position == 0 && matches!(op, Op::Not | Op::Implies | Op::Knows(_));
            for wanted in [false, true] {
                if op == Op::Iff || wanted == (value != is_negative) {
                    let passed = &mut relevance[operand.index()][usize::from(wanted)];
                    passed.in_first_state |= inherited.in_first_state;
                    passed.elsewhere |= inherited.elsewhere;
                }
            }
        }
    }
    found.reverse();
    found
}
