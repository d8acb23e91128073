//! The delete relaxation of a compiled task, as rules over literals.
//!
//! Negative conditions are allowed, so both literals of an atom are facts: a delete effect achieves the negative one, and
//! nothing is ever lost. Each conditional effect is a rule, and gates are derived like axioms, at no cost.

use std::ops::Range;

use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_base::{TiVec, index_type};

use super::compiled_task::{BranchSetId, CompiledTask, OperatorId, VarId};

index_type!(pub RuleId);

/// An effect of an operator, or one way for a gate or its negation to be true.
pub struct Rule {
    /// `None` for a gate.
    pub operator: Option<OperatorId>,
    pub branch_set: BranchSetId,
}

/// A literal in the head of a rule, and whether that rule fires under every outcome. It is a dense index.
#[derive(Clone, Copy, Default)]
pub struct Yield(u32);

impl Yield {
    #[inline]
    pub fn new(lit: Lit, is_sure: bool) -> Self {
        Self(2 * lit.index() as u32 + u32::from(is_sure))
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
pub struct RelaxedTask {
    pub rules: TiVec<RuleId, Rule>,
    /// The condition of each rule, without its operator's precondition.
    pub bodies: Lists<Lit, RuleId>,
    pub heads: Lists<Lit, RuleId>,
    rules_of: TiVec<OperatorId, Range<usize>>,
    /// For the index of each literal: the rules whose body has it, and the operators whose precondition has it.
    pub by_body: Lists<RuleId>,
    pub by_precondition: Lists<OperatorId>,
    /// For the index of each literal: the rules whose head has it.
    pub achievers: Lists<RuleId>,
    /// All that each operator achieves. The operators of a large task are mostly looked at only here.
    pub yields: Lists<Yield, OperatorId>,
    /// The literals of atoms that some condition or the goal needs. No rule achieves any other.
    pub needed: Vec<Lit>,
    is_needed: Vec<bool>,
    /// Sorted.
    pub goal: Vec<Lit>,
}

/// For the index of each literal: whether the goal or some condition has it, perhaps under a gate.
fn needed_literals(compiled: &CompiledTask, goal: &[Lit]) -> Vec<bool> {
    let mut waiting = goal.to_vec();
    for operator in &compiled.operators {
        waiting.extend(&operator.precondition.lits);
        waiting.extend(operator.effects.iter().flat_map(|effect| &effect.condition));
    }

    let mut is_needed = vec![false; 2 * compiled.variables()];
    while let Some(lit) = waiting.pop() {
        if !std::mem::replace(&mut is_needed[lit.index()], true) {
            waiting
                .extend(compiled.parts[VarId::of(lit)].iter().map(|part| part.negated_if(lit.is_negative())));
        }
    }
    is_needed
}

/// For the index of each of so many `literals`: the rules whose list has it.
fn by_literal(lists: &Lists<Lit, RuleId>, literals: usize) -> Lists<RuleId> {
    let by_rule = RuleId::first(lists.len()).zip(lists.iter());
    Lists::grouped(literals, by_rule.flat_map(|(rule, lits)| lits.iter().map(move |lit| (lit.index(), rule))))
}

impl RelaxedTask {
    pub fn new(compiled: &CompiledTask) -> Self {
        let mut goal: Vec<Lit> = compiled.goal.iter().map(|conjunct| conjunct.lits[0]).collect();
        goal.sort_unstable();
        let is_needed = needed_literals(compiled, &goal);
        let mut relaxed = Self { goal, ..Self::default() };

        for (id, operator) in compiled.operators.iter_enumerated() {
            let first = relaxed.rules.len();
            for effect in &operator.effects {
                let head = effect.literals().filter(|lit| is_needed[lit.index()]);
                if head.clone().next().is_some() {
                    let rule = Rule { operator: Some(id), branch_set: effect.branch_set };
                    relaxed.add(rule, effect.condition.iter().copied(), head);
                }
            }
            relaxed.rules_of.push(first..relaxed.rules.len());
            let yields = relaxed.rules_of(id).flat_map(|rule| {
                let is_sure = relaxed.rules[rule].branch_set == BranchSetId::EMPTY;
                relaxed.heads[rule].iter().map(move |&lit| Yield::new(lit, is_sure))
            });
            relaxed.yields.push(Vec::from_iter(yields));
        }

        let literals =
            VarId::first(compiled.variables()).flat_map(|variable| [variable.lit(), !variable.lit()]);
        for lit in literals.filter(|lit| is_needed[lit.index()]) {
            if !compiled.is_gate(lit) {
                relaxed.needed.push(lit);
                continue;
            }
            // A gate needs all its parts, and its negation needs the negation of any one.
            let parts = &compiled.parts[VarId::of(lit)];
            for body in parts.chunks(if lit.is_negative() { 1 } else { parts.len() }) {
                let rule = Rule { operator: None, branch_set: BranchSetId::EMPTY };
                relaxed.add(rule, body.iter().map(|part| part.negated_if(lit.is_negative())), [lit]);
            }
        }

        relaxed.by_body = by_literal(&relaxed.bodies, is_needed.len());
        relaxed.achievers = by_literal(&relaxed.heads, is_needed.len());
        let operators = OperatorId::first(compiled.operators.len()).zip(&compiled.operators);
        let in_preconditions = operators
            .flat_map(|(id, operator)| operator.precondition.lits.iter().map(move |lit| (lit.index(), id)));
        relaxed.by_precondition = Lists::grouped(is_needed.len(), in_preconditions);
        Self { is_needed, ..relaxed }
    }

    fn add(&mut self, rule: Rule, body: impl IntoIterator<Item = Lit>, head: impl IntoIterator<Item = Lit>) {
        self.rules.push(rule);
        self.bodies.push(body);
        self.heads.push(head);
    }

    #[inline]
    pub fn rules_of(&self, operator: OperatorId) -> impl Iterator<Item = RuleId> + use<> {
        self.rules_of[operator].clone().map(RuleId::new)
    }

    /// Whether the relaxation keeps track of `lit`, so that it can be asked to reach it.
    pub fn follows(&self, lit: Lit) -> bool {
        self.is_needed[lit.index()]
    }
}
