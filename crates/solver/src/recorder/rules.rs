//! The two descriptions of a recorded clause: its justification, for the certificate, and what it says, for an
//! explanation.

use khow_logic::terms::Lit;

use super::copies::WitnessId;

/// The justifications of `docs/formats.md`, and two that `definitions` rewrites into those. A rule's premise is the clause's one hint.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Justification {
    /// The index of a statement.
    Input(u32),
    Definition(Lit),
    Propagation,
    Empty(Lit),
    /// The rule STEP.
    Compose(Lit, Lit, Lit),
    Void(Lit),
    Nowhere(Lit),
    Weaken(Lit, Lit),
    Through(Lit, Lit, Lit),
    Last(Lit, Lit, Lit),
    One(Lit, Lit, Lit),
    Forget(Lit, Lit),
    Truth(Lit),
    Stay(Lit, Lit),
    Know(Lit),
    Then(Lit),
    /// The witness state has its first literal, unless no state of its scope does.
    Witness(WitnessId),
    /// The premise holds everywhere, and so at the witness state.
    Copy(WitnessId),
}

/// What a lemma says. Sets of states are named by their terms.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Lemma {
    /// A chain grows by one ability. The start of `result` is `from`, or leads there by `so_far`; and `from` entails
    /// the precondition of `ability`.
    Link { so_far: Option<Lit>, from: Lit, ability: Lit, result: Lit },
    /// A chain reaches its goal. The start of `result` is `from`, or leads there by `so_far`; and `from` entails the
    /// postcondition of `result`.
    Arrival { so_far: Option<Lit>, from: Lit, result: Lit },
    /// The constraint of `ability` entails that of `result`.
    Widen { ability: Lit, result: Lit },
    /// `result` asks less of a plan than `ability` does.
    Forget { ability: Lit, result: Lit },
    /// `result` is the split of `ability`.
    One { ability: Lit, result: Lit },
    /// The postcondition of `ability` is empty; so `result`, that its precondition is.
    Void { ability: Lit, result: Lit },
    /// What `fact` says of every state is true here.
    Fact { fact: Lit },
    /// No state falsifies the clause.
    Impossible,
    /// `result` is the operand of `known`.
    Truth { known: Lit, result: Lit },
    /// `result` is the `Kh` with the agent and the operand of `known`.
    Stay { known: Lit, result: Lit },
    /// The operand of `result` holds wherever the premises do, and the agent knows whether they do.
    Know { result: Lit },
    /// Where the goal of `ability` is known, `result` holds; or there is no such state, and `result` denies `ability`.
    Then { ability: Lit, result: Lit },
}
