//! Writes the terms of a formula, each with its evidence, while the formula is evaluated.

use khow_base::budget::{Budget, Stop};
use khow_logic::certificate::{Numbering, Unwritten, Writer};
use khow_logic::formula::{Arena, Id};
use khow_logic::modality::{Agent, Modality};
use khow_logic::model::Partition;
use khow_logic::sets::Truth;
use khow_logic::terms::{Lit, Terms};

use crate::game::Row;
use crate::search::{Closure, Link};
use crate::{Checker, Ending, Finding};

/// The least text that a link takes.
const BYTES_PER_LINK: usize = 4;

pub struct Scribe<'a, 'w> {
    writer: &'a mut Writer<'w>,
    /// By the model's action.
    action_names: &'a [&'a str],
    actions: Numbering,
    terms: Terms,
    /// By formula.
    lits: Vec<Lit>,
    term_numbers: Numbering,
    has_ranks: bool,
}

impl<'a, 'w> Scribe<'a, 'w> {
    pub fn new(writer: &'a mut Writer<'w>, action_names: &'a [&'a str]) -> Self {
        Self {
            writer,
            action_names,
            actions: Numbering::default(),
            terms: Terms::default(),
            lits: Vec::new(),
            term_numbers: Numbering::default(),
            has_ranks: false,
        }
    }

    pub(crate) fn begin(&mut self, arena: &Arena, budget: &Budget) -> Result<(), Stop> {
        (self.terms, self.lits) = Terms::lower(arena, budget)?;
        Ok(())
    }

    pub(crate) fn most_links(&self) -> usize {
        1 + self.writer.room() / BYTES_PER_LINK
    }

    /// Declares the term of `formula`, whose operands have had their turn. Returns whether evidence may follow.
    pub(crate) fn term(&mut self, arena: &Arena, formula: Id) -> bool {
        let lit = self.lits[formula.index()];
        let is_fact = self.terms.as_fact(Lit::positive(lit.var())).is_some();
        let mut declare =
            |lit: Lit| self.term_numbers.declare_term(self.writer, &self.terms, lit, Some(arena));
        if is_fact {
            declare(Lit::TRUE);
        }
        declare(lit) && !is_fact && self.writer.is_open()
    }

    fn declare(&mut self, actions: impl Iterator<Item = u32>) {
        for action in actions.map(|action| action as usize) {
            self.actions.declare(self.writer, "action", action, self.action_names[action]);
        }
    }

    pub(crate) fn strategy(&mut self, partition: &Partition, rows: &[Row]) {
        self.declare(rows.iter().filter_map(|&(_, action)| action));
        self.writer.word("strategy");
        for (class, action) in rows.iter().filter_map(|&(class, action)| Some((class, action?))) {
            self.writer.number(partition.members[class as usize][0]).number(self.actions.of(action as usize));
        }
        self.writer.end_line();
    }

    fn links(&mut self, links: &[Link]) {
        for &(action, set) in links {
            self.writer.number(self.actions.of(action as usize)).number(set);
        }
        self.writer.end_line();
    }

    pub(crate) fn family(&mut self, closure: &Closure) {
        let Some(family) = closure.family() else { return self.writer.give_up(Unwritten::TooLarge) };
        let first_links = if family.is_forward { &family.first_links[..] } else { &[] };
        self.declare(first_links.iter().chain(family.links.items()).map(|&(action, _)| action));
        self.writer
            .word(if family.is_forward { "forward" } else { "backward" })
            .number(family.sets.len())
            .word(":");
        if !family.is_forward {
            self.writer.number(family.first);
        }
        self.links(first_links);

        for (set, links) in family.sets.iter().zip(family.links.iter()) {
            if !self.writer.is_open() {
                break;
            }
            self.writer.word("set").set(set.iter()).word(":");
            self.links(links);
        }
    }

    pub(crate) fn finding(
        &mut self,
        checker: &mut Checker<'_>,
        agent: Option<&Agent>,
        modality: &Modality<Truth>,
        finding: &Finding,
    ) -> Result<(), Stop> {
        match finding {
            Finding::Plan(plan) => {
                self.declare(plan.iter().copied());
                self.writer
                    .word("plan")
                    .numbers(plan.iter().map(|&action| self.actions.of(action as usize)))
                    .end_line();
            }
            Finding::Closed(closure) => self.family(closure),
            Finding::Uphill => {
                if let Some(ranks) =
                    checker.ranks.as_ref().filter(|_| !std::mem::replace(&mut self.has_ranks, true))
                {
                    self.writer
                        .word("ranks")
                        .numbers((0..checker.model.states.len()).map(|state| ranks.of(state)))
                        .end_line();
                }
                self.writer.word("uphill").end_line();
            }
            Finding::Class(class, bounds) => {
                self.writer
                    .word("class")
                    .number(*class)
                    .number(bounds.iter(checker.model).count())
                    .end_line();
                for (state, node, amounts) in bounds.iter(checker.model) {
                    self.writer
                        .word("bound")
                        .number(state)
                        .number(node)
                        .numbers(amounts.map(|amount| amount.billionths()))
                        .end_line();
                }
            }
            Finding::NoClass => self.runs(checker, agent.expect("only an agent has classes"), modality)?,
        }
        Ok(())
    }

    /// A run that goes wrong in each class.
    fn runs(
        &mut self,
        checker: &mut Checker<'_>,
        agent: &Agent,
        modality: &Modality<Truth>,
    ) -> Result<(), Stop> {
        for class in 0..checker.model.classes(checker.own(agent)).len() {
            if !self.writer.is_open() {
                break;
            }
            let fault =
                checker.class_fault(agent, class, modality)?.expect("no class of a false modality works");
            match fault.ending {
                Ending::Overspent { resource, .. } | Ending::CostlyLoop { resource, .. } => {
                    self.writer.word("costly").number(resource)
                }
                _ => self.writer.word("fails"),
            };
            self.writer
                .word(":")
                .numbers(fault.run.iter().flat_map(|&(state, node)| [state, node]))
                .end_line();
        }
        Ok(())
    }
}
