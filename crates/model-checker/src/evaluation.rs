//! Global model checking by labelling: the truth set of each subformula is computed from those of its operands, as in
//! the algorithm for CTL (Clarke, Emerson and Sistla 1986).
//!
//! A binary modality holds in every state or in none, and one search decides it. `K` and the unary `Kh` hold in a union
//! of the agent's indistinguishability classes.

use khow_base::budget::{Interrupt, Stop};
use khow_base::work::Work;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::{Agent, Kind, Local, Modality};
use khow_logic::model::classes::automaton::START;
use khow_logic::sets::{StateSet, Truth};

use crate::checker::Checker;
use crate::context::without_fallback;
use crate::evidence::{Evidence, Finding};
use crate::goal::Goal;
use crate::plan_classes;
use crate::scc::Ranks;
use crate::strategies::UnaryKh;
use crate::subset_search::{self, Searched};

/// How many false modalities an evaluation keeps the conditions of.
pub const FAILURES_KEPT: usize = 100;

/// About what computing the ranks costs for each block of the model, in the steps that searches count.
const RANKING_WORK_PER_BLOCK: usize = 16;

/// What makes a binary modality true.
#[derive(Clone, Debug)]
pub struct Witness {
    /// A shortest plan; for an agent, a shortest one of its class.
    pub actions: Vec<u32>,
    pub class: Option<u32>,
}

/// A false binary modality, with the truth sets of its conditions.
pub struct Failure {
    pub formula: Id,
    pub modality: Modality<Truth>,
}

pub struct Evaluation {
    /// Where all the roots hold.
    pub truth: Truth,
    /// By formula: whether it holds in the first state.
    pub at_first_state: Vec<bool>,
    /// Each true binary modality with its witness, innermost first.
    pub plans: Vec<(Id, Witness)>,
    /// The first false binary modalities.
    pub failures: Vec<Failure>,
    /// Each unary `Kh`, innermost first.
    pub unary_khs: Vec<UnaryKh>,
    /// Present if the caller gave room for a certificate.
    pub evidence: Option<Evidence>,
}

impl Checker<'_> {
    /// Evaluates the conjunction of `roots`. The model must have their agents, and as many resources as their budgets,
    /// or none.
    pub fn evaluate(&mut self, arena: &Arena, roots: &[Id]) -> Result<Evaluation, Stop> {
        self.try_evaluate(arena, roots, None).map_err(without_fallback)
    }

    /// Like [`evaluate`](Self::evaluate), but says when the memory allowance is spent, so that the caller can try another
    /// method. Given the bytes that a certificate may take, it also keeps the evidence for one.
    pub fn try_evaluate(
        &mut self,
        arena: &Arena,
        roots: &[Id],
        certificate_room: Option<usize>,
    ) -> Result<Evaluation, Interrupt> {
        let evidence =
            certificate_room.map(|room| Evidence::new(arena, room, self.context.budget)).transpose()?;
        Labelling::new(self, arena, None, evidence).run(roots)
    }

    /// The conditions of `modalities`, which must be sorted and known to be false. They are not searched again.
    pub fn failures(&mut self, arena: &Arena, modalities: &[Id]) -> Result<Vec<Failure>, Stop> {
        let evaluation = Labelling::new(self, arena, Some(modalities), None).run(modalities);
        Ok(evaluation.map_err(without_fallback)?.failures)
    }

    /// Decides a `Kh`, `Khm` or `Khw`. Three cheap tests come before the search.
    fn find_plan(
        &mut self,
        formula: Id,
        modality: &Modality<Truth>,
        room: Option<usize>,
    ) -> Result<Finding, Interrupt> {
        if modality.pre.implies(&modality.post).is_everywhere() {
            return Ok(Finding::Plan(Vec::new()));
        }

        let start = modality.pre.states();
        let goal = Goal::of(modality);
        if let Some(action) = (self.hint)(formula)
            && self.context.transitions.image(&start, action).is_ok_and(|end| end.is_subset(&goal.post))
        {
            return Ok(Finding::Plan(vec![action]));
        }

        let model = self.context.model;
        if self.work() > RANKING_WORK_PER_BLOCK * Work::from(model.blocks().len())
            && self.ranks.get_or_insert_with(|| Ranks::new(model)).rule_out(&start, &goal.post)
        {
            return Ok(Finding::Outranked);
        }

        Ok(match subset_search::shortest_plan(&mut self.context, start, &goal, Work::ENDLESS, room)? {
            Searched::Plan(plan) => Finding::Plan(plan),
            Searched::NoPlan(family) => Finding::NoPlan(family),
        })
    }
}

/// One evaluation in progress. Wherever a method takes `room`, that is `Some` if the formula's finding is to be kept.
struct Labelling<'c, 'a> {
    checker: &'c mut Checker<'a>,
    arena: &'c Arena,
    /// If given, these modalities are false without a search, and they are the only failures to report.
    known_false: Option<&'c [Id]>,
    everywhere: Truth,
    /// By formula. An entry is valid from the formula's evaluation until its last use.
    truths: Vec<Truth>,
    result: Evaluation,
}

impl<'c, 'a> Labelling<'c, 'a> {
    fn new(
        checker: &'c mut Checker<'a>,
        arena: &'c Arena,
        known_false: Option<&'c [Id]>,
        evidence: Option<Evidence>,
    ) -> Self {
        let everywhere = Truth::everywhere(checker.context.model.states.len());
        let result = Evaluation {
            truth: everywhere.clone(),
            at_first_state: vec![false; arena.len()],
            plans: Vec::new(),
            failures: Vec::new(),
            unary_khs: Vec::new(),
            evidence,
        };
        Self {
            checker,
            arena,
            known_false,
            truths: vec![everywhere.clone(); arena.len()],
            everywhere,
            result,
        }
    }

    fn run(mut self, roots: &[Id]) -> Result<Evaluation, Interrupt> {
        let arena = self.arena;
        let subformulas = arena.subformulas(roots);
        let mut uses_left = vec![0_u32; arena.len()];
        for used in subformulas.iter().flat_map(|&id| arena.operands(id)).chain(roots) {
            uses_left[used.index()] += 1;
        }

        for id in subformulas {
            let truth = self.truth_of(id)?;
            self.result.at_first_state[id.index()] = truth.contains(0);
            self.truths[id.index()] = truth;

            // A truth set is dropped after its last use, so a deep formula needs little memory.
            for used in arena.operands(id) {
                uses_left[used.index()] -= 1;
                if uses_left[used.index()] == 0 {
                    self.truths[used.index()] = self.everywhere.clone();
                }
            }
        }

        self.result.truth =
            roots.iter().fold(self.everywhere, |all, root| all.and(&self.truths[root.index()]));
        Ok(self.result)
    }

    /// The truth set of a formula that has the same value in every state.
    fn constant(&self, holds: bool) -> Truth {
        self.everywhere.negated_if(!holds)
    }

    fn truth_of(&mut self, id: Id) -> Result<Truth, Interrupt> {
        let operands = self.arena.operands(id);
        let operand = |position: usize| &self.truths[operands[position].index()];
        let later_operands = || (1..operands.len()).map(operand);
        self.checker
            .context
            .budget
            .spend((0..operands.len()).map(|position| operand(position).work()).sum())?;
        let room = self.result.evidence.as_mut().and_then(|evidence| evidence.list(id));

        Ok(match self.arena.op(id) {
            Op::True => self.constant(true),
            Op::False => self.constant(false),
            Op::Atom(atom) => self.atom(atom),
            Op::Not => operand(0).not(),
            Op::And => later_operands().fold(operand(0).clone(), |all, next| all.and(next)),
            Op::Or => later_operands().fold(operand(0).not(), |none, next| none.and(&next.not())).not(),
            Op::Implies => operand(0).implies(operand(1)),
            Op::Iff => operand(0).iff(operand(1)),
            Op::Everywhere => self.constant(operand(0).is_everywhere()),
            Op::Somewhere => self.constant(!operand(0).is_nowhere()),
            Op::Local(Local::That(agent)) => self.knowledge(agent, &operand(0).clone())?,
            Op::Local(Local::How(agent)) => self.unary_kh(id, agent, operand(0).clone(), room)?,
            Op::Knows(kind) => self.binary_modality(id, kind, room)?,
        })
    }

    /// An atom that the model lacks is false everywhere.
    fn atom(&self, atom: u32) -> Truth {
        let Some(atom) = self.checker.find_atom(self.arena.atoms().get(atom)) else {
            return self.constant(false);
        };
        let states = self.checker.states_by_atom[atom as usize].to_vec();
        StateSet::new(states, self.checker.context.model.states.len()).into()
    }

    fn knowledge(&mut self, agent: u32, known: &Truth) -> Result<Truth, Stop> {
        let context = &self.checker.context;
        let partition = &self.checker.players.get(context, self.arena, agent)?.partition;
        let classes = partition.classes_within(known);
        context.budget.spend(known.listed().map_or(context.model.states.len(), StateSet::len))?;
        Ok(partition.truth_of(classes.into_iter()))
    }

    fn unary_kh(&mut self, formula: Id, agent: u32, goal: Truth, room: Option<usize>) -> Result<Truth, Stop> {
        let context = &mut self.checker.context;
        let player = self.checker.players.get(context, self.arena, agent)?;
        let rows = player.attractor(&mut self.checker.board, context, &goal)?;
        context.budget.spend(goal.listed().map_or(context.model.states.len(), StateSet::len))?;
        let truth = player.partition.truth_of(rows.iter().map(|&(class, _)| class));

        if room.is_some() {
            let moves = rows.iter().filter_map(|&(class, action)| Some((class, action?)));
            let finding = Finding::Strategy(moves.collect());
            self.keep(finding);
        }
        self.result.unary_khs.push(UnaryKh { formula, agent, goal, truth: truth.clone() });
        Ok(truth)
    }

    fn binary_modality(&mut self, formula: Id, kind: Kind, room: Option<usize>) -> Result<Truth, Interrupt> {
        let operands = self.arena.operands(formula);
        let modality = Modality::from_operands(kind, operands).map(|part| self.truths[part.index()].clone());
        if self.known_false.is_some_and(|known| known.binary_search(&formula).is_ok()) {
            self.result.failures.push(Failure { formula, modality });
            return Ok(self.constant(false));
        }

        let agent = kind.agent().map(|agent| &self.arena.agents()[agent as usize]);
        let finding = match agent {
            Some(agent) => {
                self.checker.classes.find_class(&mut self.checker.context, agent, &modality, room)?
            }
            None => self.checker.find_plan(formula, &modality, room)?,
        };
        let witness = self.witness(&finding, agent);
        if room.is_some() {
            self.keep(finding);
        }

        let holds = witness.is_some();
        if let Some(witness) = witness {
            self.result.plans.push((formula, witness));
        } else if self.known_false.is_none() && self.result.failures.len() < FAILURES_KEPT {
            self.result.failures.push(Failure { formula, modality });
        }
        Ok(self.constant(holds))
    }

    fn witness(&self, finding: &Finding, agent: Option<&Agent>) -> Option<Witness> {
        match (finding, agent) {
            (Finding::Plan(actions), _) => Some(Witness { actions: actions.clone(), class: None }),
            (&Finding::Class(class, _), Some(agent)) => {
                let classes = plan_classes::classes_of(self.checker.context.model, agent);
                let actions = classes[class as usize].automaton.completion(START).collect();
                Some(Witness { actions, class: Some(class) })
            }
            _ => None,
        }
    }

    fn keep(&mut self, finding: Finding) {
        let Some(evidence) = &mut self.result.evidence else { return };
        if matches!(finding, Finding::Outranked) && evidence.ranks.is_none() {
            evidence.ranks = self.checker.ranks.as_ref().map(|ranks| ranks.by_state().to_vec());
        }
        evidence.keep(finding);
    }
}
