//! Steps that several actions answer to. Such a plan works if some choice among them does.

/// Tries the choices of one of `candidates` for each step, none of which is empty. `run` gives the index of the step at which
/// a plan goes wrong, which is its length for a missed goal, or `None` if it works; and its evidence.
///
/// Returns a plan that works, or else the one that gets furthest, with that evidence.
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

        // No later choice can mend a step that has failed.
        let has_another = |&step: &usize| choices[step] + 1 < candidates[step].len();
        let Some(step) = (0..candidates.len().min(failure + 1)).rfind(has_another) else {
            return Ok((best.1, best.2));
        };
        choices[step] += 1;
        choices[step + 1..].fill(0);
        furthest = Some(best);
    }
}
