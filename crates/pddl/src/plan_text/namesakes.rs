//! Ambiguous steps, which may stand for several actions of the same name. A plan with them works if some
//! choice among the candidates does.

/// Searches by chronological backtracking for a choice of one of `candidates` for each step. No list may be
/// empty. `run` returns the index of the step at which a plan fails, with its evidence. The index is the
/// plan's length if the goal is missed, and `None` if the plan works.
///
/// Returns a plan that works, or else the one that gets furthest, with its evidence.
pub fn choose<Action: Copy, Evidence, Error>(
    candidates: &[Vec<Action>],
    mut run: impl FnMut(&[Action]) -> Result<(Option<usize>, Evidence), Error>,
) -> Result<(Vec<Action>, Evidence), Error> {
    let mut choices = vec![0; candidates.len()];
    let mut furthest: Option<(usize, Vec<Action>, Evidence)> = None;
    loop {
        let plan: Vec<Action> = candidates.iter().zip(&choices).map(|(own, &choice)| own[choice]).collect();
        let (failure, evidence) = run(&plan)?;
        let Some(failure) = failure else { return Ok((plan, evidence)) };
        let best = match furthest.take() {
            Some(best) if best.0 >= failure => best,
            _ => (failure, plan, evidence),
        };

        // Only a different choice at or before the failing step can help.
        let has_another = |&step: &usize| choices[step] + 1 < candidates[step].len();
        let Some(step) = (0..candidates.len().min(failure + 1)).rfind(has_another) else {
            return Ok((best.1, best.2));
        };
        choices[step] += 1;
        choices[step + 1..].fill(0);
        furthest = Some(best);
    }
}
