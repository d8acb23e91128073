//! Grounds `:init` into the atoms with known values and the constraints on the others.
//!
//! A `oneof` of literals is an exactly-one constraint. A `oneof` of conjunctions gets a selector variable for
//! each member.

use std::sync::Arc;

use khow_base::budget::Budget;
use khow_base::lit::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Error;
use crate::instantiate::{Folding, Instantiator};
use crate::problem::{Expression, Form, Problem};
use crate::task::{AtomId, Constraint, Member, Node, Task};

/// One way to satisfy a `oneof`, after any nested `oneof` has been multiplied out.
struct Alternative {
    holds: Lit,
    /// Its atoms with their values, sorted; `None` unless it is a conjunction of literals.
    literals: Option<Vec<(AtomId, bool)>>,
    /// The innermost member that it comes from.
    member: Expression,
}

/// What is needed to find [`Task::contested_default`].
#[derive(Default)]
struct Mentions {
    /// How many entries of `:init` mention each atom.
    counts: FxHashMap<AtomId, usize>,
    /// The atoms that a `oneof` makes false by default, each with the span of a member that mentions it.
    defaults: Vec<(AtomId, (usize, usize))>,
}

impl<'a> Instantiator<'a> {
    /// Starts a task that has the problem's initial states, but no actions and no goal.
    pub fn new(problem: &'a Arc<Problem>, budget: &'a Budget) -> Result<Self, Error> {
        let mut instantiator = Self::empty(problem, budget);
        instantiator.init()?;
        Ok(instantiator)
    }

    fn init(&mut self) -> Result<(), Error> {
        let mut uncertain = Vec::new();
        for entry in self.problem.conjuncts(self.problem.init) {
            self.spend(1)?;
            let stated = self.task.initial.len();
            match self.literal(entry) {
                Some((atom, value)) if atom.index() == stated => self.task.initial[atom] = Some(value),
                Some((atom, value)) if self.task.initial[atom] != Some(value) => {
                    self.task.constraints.push(Constraint::Holds(Lit::FALSE))
                }
                Some(_) => {}
                None => uncertain.push(entry),
            }
        }

        let mut branches = 0;
        let mut one_ofs = Vec::new();
        let mut mentions = Mentions::default();
        for entry in uncertain {
            let first = self.task.constraints.len();
            match self.problem.forms[entry as usize] {
                Form::OneOf => one_ofs.push(self.one_of(entry, &mut branches, &mut mentions)?),
                Form::Unknown => _ = self.condition(entry, Folding::Initial)?,
                _ => match self.condition(entry, Folding::Initial)? {
                    Lit::TRUE => {}
                    holds => self.task.constraints.push(Constraint::Holds(holds)),
                },
            }
            let added = self.task.constraints[first..].iter().flat_map(Constraint::parts);
            for leaf in self.task.conditions.leaves_of(added.copied()) {
                if let Node::Atom(atom) = leaf {
                    *mentions.counts.entry(atom).or_default() += 1;
                }
            }
        }

        let is_shared = |(atom, _): &(AtomId, _)| mentions.counts.get(atom).is_some_and(|&count| count > 1);
        self.task.contested_default = mentions.defaults.iter().copied().find(is_shared);
        self.keep_constrained(one_ofs);
        Ok(())
    }

    /// Records the members that might be impossible. If a `oneof` has only atoms that nothing else
    /// constrains, each of them is possible.
    fn keep_constrained(&mut self, one_ofs: Vec<Vec<Member>>) {
        let Task { conditions, constraints, constrained_members, .. } = &mut self.task;
        let mut uses = vec![0_usize; conditions.count()];
        let in_gates = (0..conditions.count()).flat_map(|node| conditions.parts(Lit::positive(node)));
        for lit in in_gates.chain(constraints.iter().flat_map(Constraint::parts)) {
            uses[lit.var()] += 1;
        }
        let is_free = |member: &Member| {
            matches!(conditions.node(member.holds), Node::Atom(_)) && uses[member.holds.var()] == 1
        };
        constrained_members
            .extend(one_ofs.into_iter().filter(|members| !members.iter().all(is_free)).flatten());
    }

    /// The distinct alternatives of a `oneof`. A nested `oneof` splits the member that contains it.
    fn alternatives(&mut self, one_of: Expression) -> Result<Vec<Alternative>, Error> {
        let problem = self.problem;
        let mut alternatives = Vec::new();
        let mut seen = FxHashSet::default();
        // Each entry has the conjuncts that are done, those still to be expanded, and the member that it
        // comes from.
        let mut waiting = vec![(Vec::new(), vec![one_of], one_of)];
        while let Some((mut settled, mut open, member)) = waiting.pop() {
            if let Some(next) = open.pop() {
                let parts = &problem.parts[next as usize];
                match problem.forms[next as usize] {
                    Form::OneOf => {
                        self.spend(parts.len().saturating_mul(1 + settled.len() + open.len()))?;
                        let split =
                            |&part: &Expression| (settled.clone(), [&open[..], &[part]].concat(), part);
                        waiting.extend(parts.iter().rev().map(split));
                        continue;
                    }
                    Form::And => open.extend(parts.iter().rev()),
                    _ => settled.push(next),
                }
                waiting.push((settled, open, member));
                continue;
            }

            let parts = settled
                .iter()
                .map(|&part| self.condition(part, Folding::Initial))
                .collect::<Result<_, _>>()?;
            let holds = self.task.conditions.and(parts);
            let mut literals: Option<Vec<(AtomId, bool)>> =
                settled.iter().map(|&part| self.literal(part)).collect();
            if let Some(literals) = &mut literals {
                literals.sort_unstable();
                literals.dedup();
            }
            if literals.as_ref().is_none_or(|literals| seen.insert(literals.clone())) {
                alternatives.push(Alternative { holds, literals, member });
            }
        }
        Ok(alternatives)
    }

    /// Adds the constraints that exactly one member holds. If the members are conjunctions of literals, then
    /// an atom that only other members mention is false, unless `:init` states it.
    fn one_of(
        &mut self,
        one_of: Expression,
        branches: &mut u32,
        mentions: &mut Mentions,
    ) -> Result<Vec<Member>, Error> {
        let alternatives = self.alternatives(one_of)?;
        let places = &self.problem.member_places;
        let members = |lits: &[Lit]| {
            lits.iter()
                .zip(&alternatives)
                .map(|(&holds, own)| Member { holds, place: places[&own.member] })
                .collect()
        };

        let Task { conditions, constraints, initial, .. } = &mut self.task;
        let conjunctions: Option<Vec<&Vec<(AtomId, bool)>>> =
            alternatives.iter().map(|own| own.literals.as_ref()).collect();
        let Some(conjunctions) = conjunctions.filter(|all| all.iter().any(|literals| literals.len() != 1))
        else {
            let lits: Vec<Lit> = alternatives.iter().map(|own| own.holds).collect();
            constraints.push(Constraint::ExactlyOne(lits.clone()));
            return Ok(members(&lits));
        };

        let selectors: Vec<Lit> =
            (0..alternatives.len() as u32).map(|member| conditions.branch(*branches + member)).collect();
        *branches += selectors.len() as u32;
        // For each atom: its default value, and the selectors of the members that mention it.
        let mut uses: FxHashMap<AtomId, (bool, Vec<Lit>)> = FxHashMap::default();
        for ((&selector, alternative), literals) in selectors.iter().zip(&alternatives).zip(conjunctions) {
            constraints.push(Constraint::Holds(conditions.or([!selector, alternative.holds])));
            for &(atom, is_positive) in literals.iter().filter(|&&(atom, _)| initial[atom].is_none()) {
                let (default, users) = uses.entry(atom).or_default();
                *default |= literals.len() == 1 && !is_positive;
                users.push(selector);
            }
        }

        let mut uses: Vec<_> = uses.into_iter().collect();
        uses.sort_unstable();
        for (atom, (default, users)) in uses {
            if users.len() < selectors.len() && !default {
                let user = selectors.partition_point(|&selector| selector < users[0]);
                mentions.defaults.push((atom, places[&alternatives[user].member]));
            }
            let has_default = conditions.atom(atom).negated_if(!default);
            constraints.push(Constraint::Holds(conditions.or(users.into_iter().chain([has_default]))));
        }
        constraints.push(Constraint::ExactlyOne(selectors.clone()));
        Ok(members(&selectors))
    }
}
