//! Short reasons why a modality is false.

use khow_base::budget::Stop;
use khow_base::work::Work;

use crate::goal::{Goal, Way};
use crate::search::Searched;
use crate::{Checker, Failure, Fault, StateSet};
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::{Agent, Kind, Local};

/// How many classes of an agent get a fault, for each false modality.
const MOST_CLASSES: usize = 1000;

#[derive(Clone, Debug)]
pub enum Reason {
    NoGoalState,
    /// No plan surely leads from this start state to the goal.
    Hopeless(u32),
    /// No plan serves both of these start states.
    Incompatible(u32, u32),
    /// A plan that goes wrong in each class of the agent, or in the first ones.
    Classes(Vec<Fault>),
}

impl Checker<'_> {
    /// A reason for each failure, where there is a short one.
    ///
    /// Reasons are a courtesy, so together they get a small multiple of the work that the verdict took.
    pub fn reasons(&mut self, arena: &Arena, failures: &[Failure]) -> Result<Vec<Option<Reason>>, Stop> {
        let last_work = 5 * self.moves.work + 200 * Work::from(self.model.states.len()) + 20_000_000;
        let reason = |failure: &Failure| match failure.modality.kind {
            Kind::Agent(agent) => self.faults(&arena.agents()[agent as usize], failure, last_work).map(Some),
            Kind::Plain | Kind::Constrained | Kind::Weak => self.reason(failure, last_work),
        };
        failures.iter().map(reason).collect()
    }

    fn faults(&mut self, agent: &Agent, failure: &Failure, last_work: Work) -> Result<Reason, Stop> {
        let mut faults = Vec::new();
        for class in 0..self.model.classes(self.own(agent)).len().min(MOST_CLASSES) {
            if self.moves.work > last_work {
                break;
            }
            faults.push(
                self.class_fault(agent, class, &failure.modality)?
                    .expect("no class of a false modality works"),
            );
        }
        Ok(Reason::Classes(faults))
    }

    fn reason(&mut self, failure: &Failure, last_work: Work) -> Result<Option<Reason>, Stop> {
        let (starts, goal): (Vec<u32>, _) =
            (failure.modality.pre.states().iter().collect(), Goal::of(&failure.modality));
        if goal.post.is_empty() {
            return Ok(Some(Reason::NoGoalState));
        }
        if let [only] = starts[..] {
            return Ok(Some(Reason::Hopeless(only)));
        }
        // A start is exempt from a constraint, so the sets that keep to it say too little.
        if let Way::Within(_) = goal.way {
            return self.reason_by_trial(&starts, &goal, last_work);
        }
        match self.solvable_sets(&goal, (last_work - self.moves.work) / 2)? {
            Some(solvable) => self.reason_from_solvable(&failure.modality.pre.states(), &solvable, last_work),
            None => self.reason_by_trial(&starts, &goal, last_work),
        }
    }

    fn reason_from_solvable(
        &mut self,
        starts: &StateSet,
        solvable: &[StateSet],
        last_work: Work,
    ) -> Result<Option<Reason>, Stop> {
        let first_outside = |sets: &mut dyn Iterator<Item = &StateSet>| {
            let covered = StateSet::new(sets.flat_map(StateSet::iter).collect(), starts.universe());
            starts.difference(&covered).iter().next()
        };
        if let Some(hopeless) = first_outside(&mut solvable.iter()) {
            return Ok(Some(Reason::Hopeless(hopeless)));
        }
        for state in starts.iter() {
            let mut work = solvable.len();
            let partner = first_outside(
                &mut solvable.iter().filter(|set| set.contains(state)).inspect(|set| work += set.len()),
            );
            self.moves.work += work;
            self.budget.spend(work)?;
            if partner.is_some() || self.moves.work > last_work {
                return Ok(partner.map(|partner| Reason::Incompatible(state, partner)));
            }
        }
        Ok(None)
    }

    fn reason_by_trial(
        &mut self,
        starts: &[u32],
        goal: &Goal,
        last_work: Work,
    ) -> Result<Option<Reason>, Stop> {
        let singles = starts.iter().map(|&state| (vec![state], Reason::Hopeless(state)));
        let pairs = starts.iter().enumerate().flat_map(|(index, &later)| {
            starts[..index]
                .iter()
                .map(move |&earlier| (vec![earlier, later], Reason::Incompatible(earlier, later)))
        });
        for (states, reason) in singles.chain(pairs) {
            self.moves.work += 16 + goal.post.len() / 16;
            if self.moves.work > last_work {
                break;
            }
            let allowance = last_work - self.moves.work;
            match self.shortest_plan(StateSet::new(states, goal.post.universe()), goal, allowance)? {
                Searched::Plan(_) => {}
                Searched::NoPlan(_) => return Ok(Some(reason)),
                Searched::Unfinished => break,
            }
        }
        Ok(None)
    }
}

/// The false modalities that the truth of `roots` in the first state relies on, innermost first.
/// `at_first_state` is from an evaluation of those roots.
pub fn relied_on_failures(arena: &Arena, roots: &[Id], at_first_state: &[bool]) -> Vec<Id> {
    // By formula and value: whether that value helps in the first state, and whether in other states.
    let mut helps = vec![[[false; 2]; 2]; arena.len()];
    for root in roots {
        helps[root.index()][1][0] = true;
    }
    let mut found = Vec::new();
    for (id, value) in arena.ids().rev().flat_map(|id| [(id, false), (id, true)]) {
        let (op, [here, elsewhere]) = (arena.op(id), helps[id.index()][usize::from(value)]);
        let has_value = at_first_state[id.index()] == value;
        if here && has_value && !value && matches!(op, Op::Local(Local::How(_))) {
            found.push(id);
        }
        let [here, elsewhere] = if let Op::Local(_) = op {
            [false, here && has_value || elsewhere]
        } else if op.is_modal() {
            [false, has_value && (here || elsewhere)]
        } else {
            [here && has_value, elsewhere]
        };
        if elsewhere && !value && matches!(op, Op::Knows(_)) {
            found.push(id);
        }
        for (position, operand) in arena.operands(id).iter().enumerate().filter(|_| here || elsewhere) {
            let is_reversed = position == 0 && matches!(op, Op::Not | Op::Implies | Op::Knows(_));
            for wanted in
                [false, true].into_iter().filter(|&wanted| op == Op::Iff || wanted == (value != is_reversed))
            {
                let places = &mut helps[operand.index()][usize::from(wanted)];
                *places = [places[0] || here, places[1] || elsewhere];
            }
        }
    }
    found.reverse();
    found
}
