//! The tableau's search: it takes one demand after another, and finds worlds for it or a lemma against it.

use khow_base::budget::{Budget, Halt, Stop};
use khow_base::work::Work;
use khow_logic::terms::{Lit, Terms};
use khow_sat::{Limit, ProofId};

use super::branch::{Branch, Inherited};
use super::closure::{Closure, known, singleton};
use super::facts::Facts;
use super::graph::{Caller, Demand, DemandId, Graph, World};
use super::lemmas::Lemmas;
use super::small::Attempts;
use super::views::{View, views};
use crate::lit_set::LitSet;
use crate::model::Draft;
use crate::tuning::Tuning;
use crate::tuning::strategic::{FURTHER_GOALS, GREEDY_SHARE, MANY_SELECTORS, SMALLEST_SHARE, WISHFUL_SHARE};

const UNJUSTIFIED: Halt = Halt::Bug("a model of the SAT solver does not justify its world");

#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    /// How often the first world was sought.
    pub rounds: u64,
    pub lemmas: u64,
    pub worlds: u64,
    /// The worlds that were found without a SAT call.
    pub greedy_worlds: u64,
    pub inner_calls: u64,
    pub witness_states: u64,
    /// Elementary steps outside CaDiCaL, and one for each literal in each model that it finds.
    pub work: Work,
}

pub enum Ending {
    /// Every demand is met.
    Open,
    /// Bounded model finding has got there first.
    SmallModel(Draft),
    /// With the proof of the empty clause.
    Closed(ProofId),
}

/// What the first world settles for the whole model. The graph depends on it.
#[derive(Default, PartialEq)]
struct Whole {
    view: View,
    /// The rigid selectors that are off.
    off: Vec<Lit>,
    /// The derived facts that are true.
    derived_facts: Vec<Lit>,
}

pub struct Tableau<'a> {
    terms: &'a mut Terms,
    closure: &'a Closure,
    statements: &'a [Lit],
    lemmas: Lemmas<'a>,
    pub graph: Graph,
    whole: Whole,
    /// Its view and selectors as assumptions for the inner solver, and as the branches use them.
    assumptions: Vec<Lit>,
    facts: Facts,
    /// A buffer for `Branch`. It is empty between uses.
    scratch: LitSet,
    stats: Stats,
    /// The work for the wishful branches that have failed.
    wasted_work: Work,
    tuning: Tuning,
    budget: &'a Budget,
}

/// How a branch makes its choices.
#[derive(Clone, Copy, PartialEq)]
enum Guide {
    /// By the inner solver's model.
    Model,
    /// Greedily, and it tries to know the goals of its abilities.
    Wishes,
    /// Greedily, and it takes only what it must.
    Needs,
}

/// A saturated branch, before its views have become demands.
struct Saturated {
    goals: Vec<Lit>,
    atoms: Vec<u32>,
    views: Vec<View>,
}

impl<'a> Tableau<'a> {
    pub fn new(
        terms: &'a mut Terms,
        closure: &'a Closure,
        statements: &'a [Lit],
        lemmas: Lemmas<'a>,
        tuning: Tuning,
        budget: &'a Budget,
    ) -> Self {
        Self {
            terms,
            closure,
            statements,
            lemmas,
            graph: Graph::default(),
            whole: Whole::default(),
            assumptions: Vec::new(),
            facts: Facts::default(),
            scratch: LitSet::default(),
            stats: Stats::default(),
            wasted_work: Work::NONE,
            tuning,
            budget,
        }
    }

    pub fn stats(&self) -> Stats {
        Stats {
            lemmas: self.lemmas.count,
            witness_states: self.lemmas.witness_states.count() as u64,
            ..self.stats
        }
    }

    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.stats.work += work;
        self.budget.spend(work)
    }

    /// Searches to the end, in turns with the `attempts` at a small model.
    pub fn run(&mut self, attempts: &mut Attempts, trace: Option<&dyn Fn(&str)>) -> Result<Ending, Halt> {
        let say = |line: &dyn Fn() -> String| trace.inspect(|trace| trace(&line()));
        loop {
            let known = self.lemmas.count;
            if self.stats.rounds >= self.tuning.eager_round {
                self.lemmas.become_eager(self.terms, self.closure, self.budget)?;
            }
            if let Some(conflict) = self.lemmas.first.refute(&[], Limit::None)? {
                say(&|| format!("no guess is left; lemmas in all: {known}"));
                return Ok(Ending::Closed(conflict.proof));
            }
            self.stats.rounds += 1;
            let first = self.add_first_world()?;
            while let Some(demand) = self.graph.next().filter(|&demand| demand != first) {
                self.budget.report(|| format!("{} worlds, {} lemmas", self.stats.worlds, self.lemmas.count));
                if let Some(draft) = attempts.try_if_due(self.stats.work, self.terms, self.budget)? {
                    say(&|| format!("there is a model of {} states", draft.states.len()));
                    return Ok(Ending::SmallModel(draft));
                }
                self.meet(demand, attempts.due_at())?;
            }

            let passes = self.graph.progress(first).pending.is_empty();
            let outcome = if passes { "passes" } else { "fails" };
            say(&|| {
                format!(
                    "round {}: the guess {outcome}; lemmas learnt: {}",
                    self.stats.rounds,
                    self.lemmas.count - known
                )
            });
            if passes {
                return Ok(Ending::Open);
            }
        }
    }

    fn add_first_world(&mut self) -> Result<DemandId, Halt> {
        let model = Some(&self.lemmas.first);
        let no_facts = &Facts::default();
        let mut branch = Branch::new(
            self.terms,
            self.closure,
            model,
            Inherited::Nothing,
            no_facts,
            Vec::new(),
            &mut self.scratch,
        );
        let (views, off) =
            branch.try_all(self.statements).then(|| views(&mut branch, true)).flatten().ok_or(UNJUSTIFIED)?;
        let derived_facts =
            self.lemmas.derived_facts.iter().copied().filter(|&fact| self.lemmas.first.holds(fact));
        let whole = Whole { view: views[0].clone(), off, derived_facts: derived_facts.collect() };
        let world = Saturated { goals: vec![Lit::TRUE], atoms: branch.atoms(), views };
        let work = branch.work + self.closure.literals.len();
        drop(branch);
        self.spend(work)?;

        self.whole.derived_facts.append(&mut self.lemmas.new_facts);
        if whole != self.whole {
            let guessed =
                whole.view.given.iter().copied().filter(|&lit| !self.lemmas.stated_facts.contains(lit));
            self.assumptions = guessed.chain(whole.off.iter().map(|&selector| !selector)).collect();
            let facts = whole.view.box_operands(self.terms).collect();
            self.facts = Facts::new(self.terms, self.closure, &whole.view.given, facts);
            self.whole = whole;
            self.graph.forget();
        }
        let first = self.graph.intern(Demand::First, self.terms);
        if self.add_world(first, world, false) { Ok(first) } else { Err(UNJUSTIFIED) }
    }

    /// Finds worlds for the pending goals of `id`, or a lemma against it. Once the work has passed `pause_at`, it leaves
    /// the rest for the next call.
    fn meet(&mut self, id: DemandId, pause_at: Work) -> Result<(), Halt> {
        if self.graph.progress(id).outcomes.is_none() && !self.call_for_outcomes(id)? {
            self.graph.fail(id);
            return Ok(());
        }

        if self.graph.progress(id).lost_worlds.max(self.lemmas.with_guessed_facts) >= self.tuning.eager_round
        {
            self.lemmas.become_eager(self.terms, self.closure, self.budget)?;
        }
        while let Some(&goal) = self.graph.progress(id).pending.last() {
            if self.stats.work > pause_at {
                self.graph.resume(id);
                break;
            }

            // A greedy world is built without the SAT solver, so it ignores the lemmas and may make a demand that is
            // known to fail.
            let greed_pays = self.graph.greedy_losses
                < self.tuning.greedy_losses + self.stats.greedy_worlds as usize / GREEDY_SHARE;
            if greed_pays
                && self.graph.progress(id).lost_worlds == 0
                && let Some(world) = self.greedy_world(id)?
                && self.add_world(id, world, true)
            {
                continue;
            }

            if self.refutes(id, goal, Limit::None)? {
                let others = self.graph.progress(id).pending.iter().rev().skip(1).take(FURTHER_GOALS);
                for other in others.copied().collect::<Vec<Lit>>() {
                    self.refutes(id, other, Limit::Propagation)?;
                }
                self.graph.fail(id);
                return Ok(());
            }
            let world = self.saturate(id, Guide::Model)?.ok_or(UNJUSTIFIED)?;
            if !self.add_world(id, world, false) {
                return Err(UNJUSTIFIED);
            }
        }
        Ok(())
    }

    /// Each true `Kh` of a class whose goal is not known there needs an action. This demands the outcomes of those
    /// actions, and returns `false` if one of the demands is known to fail.
    ///
    /// An action's outcomes repeat all the inabilities. So many abilities first try to share one action, then in halves,
    /// and so on for a few times.
    fn call_for_outcomes(&mut self, id: DemandId) -> Result<bool, Stop> {
        let mut abilities = Vec::new();
        let mut inabilities = Vec::new();
        if let Demand::Class(view) = self.graph.demand(id) {
            let needs_action =
                |&ability: &Lit| view.given.binary_search(&known(self.terms, ability)).is_err();
            abilities.extend(view.kh_literals(self.terms, false).filter(needs_action));
            inabilities.extend(view.kh_literals(self.terms, true));
        }

        let fewest_sharing = self.tuning.sharing_abilities.max(abilities.len() / SMALLEST_SHARE);
        let mut outcomes = Vec::new();
        let mut waiting = vec![&abilities[..]];
        while let Some(group) = waiting.pop() {
            if group.len() != 1 && group.len() < fewest_sharing {
                waiting.extend(group.chunks(1).rev());
                continue;
            }
            self.spend(8 + group.len() + inabilities.len())?;
            let demand = Demand::Outcomes { abilities: group.to_vec(), inabilities: inabilities.clone() };
            let demand = self.graph.intern(demand, self.terms);
            if group.len() > 1 && self.graph.progress(demand).has_failed {
                waiting.extend(group.chunks(group.len().div_ceil(2)).rev());
            } else {
                outcomes.push(demand);
            }
        }

        if outcomes.iter().any(|&demand| self.graph.progress(demand).has_failed) {
            return Ok(false);
        }
        for &demand in outcomes.iter().rev() {
            self.graph.call(demand, Caller::Class(id));
        }
        self.graph.progress_mut(id).outcomes = Some(outcomes);
        Ok(true)
    }

    /// Whether the inner solver finds that `id` has no world for `goal`. If so, that is learnt.
    fn refutes(&mut self, id: DemandId, goal: Lit, limit: Limit) -> Result<bool, Stop> {
        let mut assumptions = Vec::new();
        let mut class = None;
        match self.graph.demand(id) {
            Demand::Class(view @ View { agent: Some(agent), .. }) => {
                assumptions.push(goal);
                assumptions.extend(&view.given);
                class = Some((view.clone(), self.facts.selectors(self.terms, self.closure, *agent).len()));
            }
            // An inability propagates back along all the lemmas of a chain, so it comes last.
            Demand::Outcomes { abilities, .. } => {
                assumptions.extend(abilities.iter().map(|&ability| known(self.terms, ability)));
                assumptions.push(goal);
            }
            Demand::Class(_) | Demand::First => assumptions.push(goal),
        }

        if let Some((view, selectors)) = class {
            if selectors > MANY_SELECTORS
                && self.refutes_under(id, goal, assumptions.clone(), Limit::Propagation)?
            {
                return Ok(true);
            }
            let off = view.off(self.terms, self.closure, &self.facts);
            // Only a greedy world can leave a selector off with both signs, so this needs no lemma.
            if off.windows(2).any(|pair| pair[0] == !pair[1]) {
                return Ok(true);
            }
            assumptions.extend(off.into_iter().map(|selector| !selector));
        }
        self.refutes_under(id, goal, assumptions, limit)
    }

    fn refutes_under(
        &mut self,
        id: DemandId,
        goal: Lit,
        mut assumptions: Vec<Lit>,
        limit: Limit,
    ) -> Result<bool, Stop> {
        self.whole.derived_facts.append(&mut self.lemmas.new_facts);
        assumptions.extend(self.whole.derived_facts.iter().rev().chain(&self.assumptions));
        self.stats.inner_calls += 1;
        self.spend(assumptions.len())?;
        let Some(conflict) = self.lemmas.inner.refute(&assumptions, limit)? else {
            return self
                .spend(if limit == Limit::None { self.closure.literals.len() } else { 0 })
                .map(|()| false);
        };

        let demand = self.graph.demand(id);
        if !demand.is_shared() {
            self.lemmas.learn(self.terms, demand, goal, &conflict, self.budget)?;
        }
        Ok(true)
    }

    /// Knowing a goal may bring further abilities, and so run along a whole chain of them before it fails. So that is
    /// tried only while it wastes little.
    fn greedy_world(&mut self, id: DemandId) -> Result<Option<Saturated>, Stop> {
        let before = self.stats.work;
        if self.wasted_work <= before / WISHFUL_SHARE + self.tuning.slack {
            match self.saturate(id, Guide::Wishes)? {
                Some(world) => return Ok(Some(world)),
                None => self.wasted_work += self.stats.work - before,
            }
        }
        self.saturate(id, Guide::Needs)
    }

    /// A world for the last pending goal of `id`, and for any others that fit in.
    fn saturate(&mut self, id: DemandId, guide: Guide) -> Result<Option<Saturated>, Stop> {
        let Some((&goal, others)) = self.graph.progress(id).pending.split_last() else { return Ok(None) };
        let mut inherited = Inherited::Rigid;
        let mut given = Vec::new();
        let mut required = [&self.facts.active[..], &[goal]].concat();

        // If goals that involve other agents share a world, their demands multiply. So goals with these agents get
        // worlds of their own.
        let mut strangers = 0;
        match self.graph.demand(id) {
            Demand::Class(view @ View { agent: Some(agent), .. }) => {
                inherited = Inherited::Class(*agent);
                given.extend(&view.given);
                required.extend(view.box_operands(self.terms));
                strangers = !singleton(*agent);
            }
            Demand::Outcomes { abilities, .. } => {
                required.extend(abilities.iter().map(|&ability| known(self.terms, ability)))
            }
            Demand::Class(_) | Demand::First => strangers = !0,
        }

        let model = (guide == Guide::Model).then_some(&self.lemmas.inner);
        let mut branch =
            Branch::new(self.terms, self.closure, model, inherited, &self.facts, given, &mut self.scratch);
        branch.is_wishful = guide != Guide::Needs;
        let mut world = None;
        if branch.try_all(&required) {
            let fits = |other: &Lit| self.closure.reach(*other) & strangers == 0 && branch.try_all(&[*other]);
            let goals = others.iter().copied().filter(fits).chain([goal]).collect();
            world =
                views(&mut branch, false).map(|(views, _)| Saturated { goals, atoms: branch.atoms(), views });
        }
        let work = branch.work + others.len();
        drop(branch);
        self.spend(work)?;
        Ok(world)
    }

    /// Returns `false`, and changes nothing that matters, if one of the world's classes is known to fail.
    fn add_world(
        &mut self,
        owner: DemandId,
        Saturated { goals, atoms, views }: Saturated,
        is_greedy: bool,
    ) -> bool {
        let classes: Vec<DemandId> =
            views.into_iter().map(|view| self.graph.intern(Demand::Class(view), self.terms)).collect();
        if classes.iter().any(|&class| self.graph.progress(class).has_failed) {
            return false;
        }

        // The world's goals are a subsequence of the pending ones.
        let mut served = goals.iter().peekable();
        self.graph.progress_mut(owner).pending.retain(|goal| served.next_if_eq(&goal).is_none());

        self.stats.worlds += 1;
        self.stats.greedy_worlds += u64::from(is_greedy);
        self.graph.add_world(World { owner, goals, atoms, classes, is_greedy, is_live: true });
        true
    }
}
