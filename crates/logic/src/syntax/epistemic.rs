//! The epistemic operators and their spellings: `K_a`, its dual `M_a`, `Kw_a` and the unary `Kh_a`.

use super::spelling::is_subscript;

pub const NO_BUDGET: &str = "`K` and the unary `Kh` take no budget; that is for `Kh_ann^{5}(pre, post)`";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Epistemic {
    Knows,
    KnowsHow,
    /// The dual of `K`: the agent considers it possible.
    Possible,
    /// `Kw`: the agent knows whether.
    Whether,
}

/// The words that spell each operator, before any subscript. A word comes before its own prefixes.
pub const SPELLINGS: [(&str, Epistemic); 7] = [
    ("Kh", Epistemic::KnowsHow),
    ("Kw", Epistemic::Whether),
    ("K\u{302}", Epistemic::Possible),
    ("Kˆ", Epistemic::Possible),
    ("ˆK", Epistemic::Possible),
    ("K", Epistemic::Knows),
    ("M", Epistemic::Possible),
];

pub fn spelled(word: &str) -> Option<Epistemic> {
    SPELLINGS.iter().find(|(spelling, _)| *spelling == word).map(|&(_, operator)| operator)
}

/// Whether `agent` reads as one letter and a second operator, as `aK_b` does in `K_aK_b p`. Two operators
/// without a space between them are called *stacked*.
pub fn is_stacked(agent: &str) -> bool {
    let rest = agent.strip_prefix(|c: char| c.is_lowercase() || c.is_ascii_digit());
    rest.and_then(|rest| rest.split_once('_')).is_some_and(|(word, _)| spelled(word).is_some())
}

/// The length of the first of two stacked operators. `None` if braces or quotes show that it is one operator
/// with a longer name.
pub fn first_operator_len(written: &str) -> Option<usize> {
    let agent = &written[written.find(|c| c == '_' || is_subscript(c))?..];
    let agent = agent.strip_prefix('_').unwrap_or(agent);
    Some(written.len() - agent.strip_prefix(char::is_alphanumeric)?.len())
}
