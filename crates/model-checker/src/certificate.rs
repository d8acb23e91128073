//! Writes evidence in the `khow evaluation 1` format, which `docs/formats.md` defines. Nothing here searches.

use khow_logic::certificate::{Numbering, Unwritten, Writer};
use khow_logic::formula::Arena;

use crate::evidence::{CostBounds, Evidence, FailingRun, Finding, InductiveFamily, Link};

/// Writes each term with its finding, which is all of a certificate but its first line and its last. `arena` is the one
/// that was evaluated, and `action_names` has a name for each action of the model.
pub fn write_evaluation(evidence: &Evidence, arena: &Arena, action_names: &[&str], writer: &mut Writer<'_>) {
    if evidence.is_too_large() {
        return writer.give_up(Unwritten::TooLarge);
    }

    let mut out = FindingWriter::new(writer, action_names, evidence.ranks.as_deref());
    let mut term_numbers = Numbering::default();
    let mut findings = evidence.findings.iter().peekable();
    for (position, &lit) in evidence.order.iter().enumerate() {
        if !out.writer.is_open() {
            break;
        }
        term_numbers.declare_term(out.writer, &evidence.terms, lit, Some(arena));
        if let Some((_, finding)) = findings.next_if(|(owner, _)| *owner == position) {
            out.finding(finding);
        }
    }
}

/// Writes the result of [`Checker::no_plan_evidence`](crate::Checker::no_plan_evidence) as part of a planning
/// certificate. Without a family, the certificate is declined as too large.
pub fn write_no_plan(family: Option<&InductiveFamily>, action_names: &[&str], writer: &mut Writer<'_>) {
    FindingWriter::new(writer, action_names, None).family(family);
}

/// Declares each action, and the ranks, just before the first line that needs them.
struct FindingWriter<'a, 'w> {
    writer: &'a mut Writer<'w>,
    action_names: &'a [&'a str],
    actions: Numbering,
    unwritten_ranks: Option<&'a [u32]>,
}

impl<'a, 'w> FindingWriter<'a, 'w> {
    fn new(writer: &'a mut Writer<'w>, action_names: &'a [&'a str], ranks: Option<&'a [u32]>) -> Self {
        Self { writer, action_names, actions: Numbering::default(), unwritten_ranks: ranks }
    }

    fn declare(&mut self, actions: impl Iterator<Item = u32>) {
        for action in actions.map(|action| action as usize) {
            self.actions.declare(self.writer, "action", action, self.action_names[action]);
        }
    }

    fn finding(&mut self, finding: &Finding) {
        match finding {
            Finding::Plan(plan) => self.plan(plan),
            Finding::NoPlan(family) => self.family(family.as_ref()),
            Finding::Outranked => self.outranked(),
            Finding::Class(class, bounds) => self.class(*class, bounds),
            Finding::NoClass(runs) => runs.iter().for_each(|run| self.failing_run(run)),
            Finding::Strategy(rows) => self.strategy(rows),
        }
    }

    fn plan(&mut self, plan: &[u32]) {
        self.declare(plan.iter().copied());
        let numbers = plan.iter().map(|&action| self.actions.of(action as usize));
        self.writer.word("plan").numbers(numbers).end_line();
    }

    fn family(&mut self, family: Option<&InductiveFamily>) {
        let Some(family) = family else { return self.writer.give_up(Unwritten::TooLarge) };
        let root_links = if family.is_forward { &family.root_links[..] } else { &[] };
        self.declare(root_links.iter().chain(family.links.items()).map(|&(action, _)| action));

        let direction = if family.is_forward { "forward" } else { "backward" };
        self.writer.word(direction).number(family.intervals.len()).word(":");
        if !family.is_forward {
            self.writer.number(family.root);
        }
        self.links(root_links);

        for (intervals, links) in family.intervals.iter().zip(family.links.iter()) {
            if !self.writer.is_open() {
                break;
            }
            self.writer.word("set").intervals(intervals).word(":");
            self.links(links);
        }
    }

    /// Ends the line with `links`.
    fn links(&mut self, links: &[Link]) {
        for &(action, set) in links {
            self.writer.number(self.actions.of(action as usize)).number(set);
        }
        self.writer.end_line();
    }

    fn outranked(&mut self) {
        if let Some(ranks) = self.unwritten_ranks.take() {
            self.writer.word("ranks").numbers(ranks.iter().copied()).end_line();
        }
        self.writer.word("uphill").end_line();
    }

    fn class(&mut self, class: u32, bounds: &CostBounds) {
        self.writer.word("class").number(class).number(bounds.configurations.len()).end_line();
        for (&(state, node), amounts) in bounds.configurations.iter().zip(bounds.amounts.iter()) {
            let amounts = amounts.iter().map(|amount| amount.billionths());
            self.writer.word("bound").number(state).number(node).numbers(amounts).end_line();
        }
    }

    fn failing_run(&mut self, run: &FailingRun) {
        match run.overspent {
            Some(resource) => self.writer.word("costly").number(resource),
            None => self.writer.word("fails"),
        };
        let numbers = run.configurations.iter().flat_map(|&(state, node)| [state, node]);
        self.writer.word(":").numbers(numbers).end_line();
    }

    fn strategy(&mut self, rows: &[(u32, u32)]) {
        self.declare(rows.iter().map(|&(_, action)| action));
        self.writer.word("strategy");
        for &(state, action) in rows {
            self.writer.number(state).number(self.actions.of(action as usize));
        }
        self.writer.end_line();
    }
}
