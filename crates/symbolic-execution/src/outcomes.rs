//! Numbers the outcomes of an action in mixed radix.
//!
//! A *choice* is one `oneof` of an action, and a *branch* is one of its alternatives. An *outcome* takes one branch of
//! each choice. Below, `choices` has the number of branches of each choice.

/// The most outcomes of one action in one state that the certificate checker enumerates. No certificate may need more.
pub const MOST_CERTIFIED_OUTCOMES: usize = 1 << 20;

/// The number of outcomes, or `usize::MAX` if that overflows.
pub fn outcome_count(choices: &[u32]) -> usize {
    choices.iter().fold(1, |product: usize, &count| product.saturating_mul(count as usize))
}

/// The branch that each choice takes in the outcome with this number.
pub fn outcome_branches(choices: &[u32], mut outcome: u32) -> Vec<u32> {
    let take = |&count: &u32| {
        let branch = outcome % count;
        outcome /= count;
        branch
    };
    choices.iter().map(take).collect()
}
