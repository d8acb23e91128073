//! The engine for `K_i`, the unary `Kh_i`, `A` and `E`: a SAT-based modal tableau with global caching. As in
//! CEGAR-tableaux (Goré and Kikkert, 2021), a failure is learnt as a clause.
//!
//! It finds a *world*, which is a saturated tableau branch (`branch`), and reads off what that world shares with each
//! agent's equivalence class (`views`). Each view is a *demand* for more worlds, which is cached in `graph`. A demand
//! that cannot be met gives a lemma (`lemmas`), and the worlds that made the demand are discarded and sought again.
//!
//! `docs/correctness.md` proves that this is sound, complete and terminating.

mod branch;
mod closure;
mod graph;
mod lemmas;
mod model;
mod one_state;
mod solver;
mod views;

use branch::{Branch, Inherited};
use closure::{Closure, known, singleton};
use graph::{Caller, Demand, DemandId, Graph, World};
use khow_base::budget::{Budget, Halt, Stop};
use khow_logic::terms::{Lit, Terms};
use khow_sat::{Limit, ProofId};
use lemmas::Lemmas;
use views::{View, views};

use crate::lit_set::LitSet;
use crate::model::Draft;
use crate::recorder::{Proof, Recorder};
use crate::tuning::Tuning;
use crate::tuning::strategic::{FURTHER_GOALS, GREEDY_SHARE};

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
}

pub enum Answer {
    Satisfied(Worlds),
    /// With the refutation, if the recorder is on.
    Refuted(Option<Proof>),
}

/// Worlds in which every demand is met.
pub struct Worlds {
    graph: Graph,
    first: DemandId,
}

impl Worlds {
    /// `agents` is how many the formulas have.
    pub fn draft(&self, agents: usize, budget: &Budget) -> Result<Draft, Stop> {
        model::draft(&self.graph, self.first, agents, budget)
    }
}

/// Decides the conjunction of `statements`, and gives `trace` a line for each round. It adds terms of its own to
/// `terms`.
pub fn solve(
    terms: &mut Terms,
    statements: &[Lit],
    recorder: &Recorder,
    tuning: Tuning,
    trace: Option<&dyn Fn(&str)>,
    stats: &mut Stats,
    budget: &Budget,
) -> Result<Answer, Halt> {
    let closure = &Closure::new(terms, statements, budget)?;
    if tuning.few_states > 0
        && let Some(atoms) = one_state::state(terms, closure, statements, budget)?
    {
        let mut graph = Graph::default();
        let first = graph.intern(Demand::First, terms);
        graph.add_world(World {
            owner: first,
            goals: Vec::new(),
            atoms,
            classes: Vec::new(),
            is_greedy: false,
            is_live: true,
        });
        return Ok(Answer::Satisfied(Worlds { graph, first }));
    }

    let mut engine = Engine {
        terms,
        closure,
        statements,
        lemmas: Lemmas::new(terms, closure, statements, recorder, budget)?,
        graph: Graph::default(),
        whole: View::default(),
        facts: Vec::new(),
        scratch: LitSet::default(),
        stats: Stats::default(),
        tuning,
        budget,
    };
    let refutation = engine.run(trace);
    *stats = Stats { lemmas: engine.lemmas.count, ..engine.stats };
    Ok(match refutation? {
        Some(last) => Answer::Refuted(recorder.is_on().then(|| recorder.finish(last)).transpose()?),
        None => Answer::Satisfied(Worlds {
            first: engine.graph.intern(Demand::First, terms),
            graph: engine.graph,
        }),
    })
}

struct Engine<'a> {
    terms: &'a Terms,
    closure: &'a Closure,
    statements: &'a [Lit],
    lemmas: Lemmas<'a>,
    graph: Graph,
    /// The view for `A`, which every world shares and the graph depends on. `facts` has the operands of its true `A`
    /// literals.
    whole: View,
    facts: Vec<Lit>,
    /// A buffer for `Branch`. It is empty between uses.
    scratch: LitSet,
    stats: Stats,
    tuning: Tuning,
    budget: &'a Budget,
}

/// A saturated branch, before its views have become demands.
struct Saturated {
    goals: Vec<Lit>,
    atoms: Vec<u32>,
    views: Vec<View>,
}

impl Engine<'_> {
    /// Returns the proof of the empty clause, or `None` if there is a model.
    fn run(&mut self, trace: Option<&dyn Fn(&str)>) -> Result<Option<ProofId>, Halt> {
        let say = |line: &dyn Fn() -> String| trace.inspect(|trace| trace(&line()));
        loop {
            let known = self.lemmas.count;
            if let Some(conflict) = self.lemmas.first.refute(&[], Limit::None)? {
                say(&|| format!("no guess is left; lemmas in all: {known}"));
                return Ok(Some(conflict.proof));
            }
            self.stats.rounds += 1;
            let first = self.add_first_world()?;
            while let Some(demand) = self.graph.next().filter(|&demand| demand != first) {
                self.budget.report(|| format!("{} worlds, {} lemmas", self.stats.worlds, self.lemmas.count));
                self.meet(demand)?;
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
                return Ok(None);
            }
        }
    }

    fn add_first_world(&mut self) -> Result<DemandId, Halt> {
        let model = Some(&self.lemmas.first);
        let mut branch =
            Branch::new(self.terms, self.closure, model, Inherited::Nothing, Vec::new(), &mut self.scratch);
        let views =
            branch.try_all(self.statements).then(|| views(&mut branch, None)).flatten().ok_or(UNJUSTIFIED)?;
        let world = Saturated { goals: vec![Lit::TRUE], atoms: branch.atoms(), views };
        self.budget.spend(branch.work)?;
        drop(branch);

        if world.views[0] != self.whole {
            self.whole = world.views[0].clone();
            self.facts = self.whole.box_operands(self.terms).collect();
            self.graph.forget();
        }
        let first = self.graph.intern(Demand::First, self.terms);
        if self.add_world(first, world, false) { Ok(first) } else { Err(UNJUSTIFIED) }
    }

    /// Finds worlds for the pending goals of `id`, or a lemma against it.
    fn meet(&mut self, id: DemandId) -> Result<(), Halt> {
        if self.graph.progress(id).outcomes.is_none() && !self.call_for_outcomes(id)? {
            self.graph.fail(id);
            return Ok(());
        }

        while let Some(&goal) = self.graph.progress(id).pending.last() {
            // A greedy world is built without the SAT solver, so it ignores the lemmas and may make a demand that is
            // known to fail.
            let greed_pays = self.graph.greedy_losses
                < self.tuning.greedy_losses + self.stats.greedy_worlds as usize / GREEDY_SHARE;
            if greed_pays
                && !self.graph.progress(id).has_lost_a_world
                && let Some(world) = self.saturate(id, true)?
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
            let world = self.saturate(id, false)?.ok_or(UNJUSTIFIED)?;
            if !self.add_world(id, world, false) {
                return Err(UNJUSTIFIED);
            }
        }
        Ok(())
    }

    /// Each true `Kh` of a class whose goal is not known there needs an action. This demands the outcomes of those
    /// actions, and returns `false` if one of the demands is known to fail.
    fn call_for_outcomes(&mut self, id: DemandId) -> Result<bool, Stop> {
        let mut outcomes = Vec::new();
        if let Demand::Class(view) = self.graph.demand(id) {
            let inabilities: Vec<Lit> = view.kh_literals(self.terms, true).collect();
            let needs_action =
                |&ability: &Lit| view.given.binary_search(&known(self.terms, ability)).is_err();
            for ability in view.kh_literals(self.terms, false).filter(needs_action).collect::<Vec<Lit>>() {
                self.budget.spend(8 + inabilities.len())?;
                outcomes.push(
                    self.graph
                        .intern(Demand::Outcomes { ability, inabilities: inabilities.clone() }, self.terms),
                );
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
        let demand = self.graph.demand(id);
        let mut assumptions = vec![goal];
        match demand {
            Demand::Class(view) if view.agent.is_some() => assumptions.extend(view.assumptions()),
            &Demand::Outcomes { ability, .. } => assumptions.push(known(self.terms, ability)),
            Demand::Class(_) | Demand::First => {}
        }

        assumptions.extend(self.whole.assumptions());

        self.stats.inner_calls += 1;
        let Some(conflict) = self.lemmas.inner.refute(&assumptions, limit)? else { return Ok(false) };
        self.lemmas.learn(demand, goal, &conflict);
        Ok(true)
    }

    /// A world for the last pending goal of `id`, and for any others that fit in. Unless it `is_greedy`, it follows the
    /// inner solver's model.
    fn saturate(&mut self, id: DemandId, is_greedy: bool) -> Result<Option<Saturated>, Stop> {
        let Some((&goal, others)) = self.graph.progress(id).pending.split_last() else { return Ok(None) };
        let mut inherited = Inherited::Rigid;
        let mut given = self.whole.given.clone();
        let mut required = [&self.facts[..], &[goal]].concat();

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
            &Demand::Outcomes { ability, .. } => required.push(known(self.terms, ability)),
            Demand::Class(_) | Demand::First => strangers = !0,
        }

        let model = (!is_greedy).then_some(&self.lemmas.inner);
        let mut branch = Branch::new(self.terms, self.closure, model, inherited, given, &mut self.scratch);
        let mut world = None;
        if branch.try_all(&required) {
            let fits = |other: &Lit| self.closure.reach(*other) & strangers == 0 && branch.try_all(&[*other]);
            let goals = others.iter().copied().filter(fits).chain([goal]).collect();
            world = views(&mut branch, Some(&self.facts)).map(|views| Saturated {
                goals,
                atoms: branch.atoms(),
                views,
            });
        }
        self.budget.spend(branch.work + others.len())?;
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
