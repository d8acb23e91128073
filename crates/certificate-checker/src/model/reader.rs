//! The state that all checks of evidence in one model share, and the declarations that may come between their lines.

use khow_base::budget::Budget;
use khow_logic::model::{Model, Partition};
use rustc_hash::FxHashMap;

use super::transitions::Transitions;
use crate::declarations::Declared;
use crate::text::{Checked, Line, Text, index, number, require};

const NO_STATE: &str = "the model has no such state";

/// Reads the evidence about one model.
pub struct EvidenceReader<'a, 't> {
    pub(super) text: &'a mut Text<'t>,
    pub(super) model: &'a Model,
    pub(super) transitions: Transitions<'a>,
    pub(super) actions: Declared,
    /// By state: a number that no transition lowers, once a `ranks` line has given those.
    pub(super) ranks: Option<Vec<usize>>,
    /// By the formula's agent: her indistinguishability classes.
    pub(super) partitions: FxHashMap<u32, Partition<'a>>,
    pub(super) budget: &'t Budget,
}

impl<'a, 't> EvidenceReader<'a, 't> {
    pub fn new(text: &'a mut Text<'t>, model: &'a Model) -> Self {
        let budget = text.budget;
        Self {
            text,
            model,
            transitions: Transitions::new(model, budget.clone()),
            actions: Declared::default(),
            ranks: None,
            partitions: FxHashMap::default(),
            budget,
        }
    }

    pub(super) fn state(&self, word: &[u8]) -> Checked<u32> {
        index(word, self.model.states.len(), NO_STATE)
    }

    /// Consumes any `action` and `ranks` lines that come next.
    pub(super) fn declarations(&mut self) -> Checked {
        loop {
            if let Some(line) = self.text.next_if(b"action")? {
                self.actions.declare(
                    line.words().rest(),
                    &self.model.actions,
                    "the model has no such action",
                )?;
            } else if let Some(line) = self.text.next_if(b"ranks")? {
                self.read_ranks(&line)?;
            } else {
                return Ok(());
            }
        }
    }

    /// The next line that is no declaration.
    pub(super) fn next(&mut self) -> Checked<Line> {
        self.declarations()?;
        self.text.next()
    }

    fn read_ranks(&mut self, line: &Line) -> Checked {
        require(self.ranks.is_none(), "the ranks are given twice")?;
        let ranks: Vec<usize> = line.words().rest().map(number).collect::<Checked<_>>()?;
        require(ranks.len() == self.model.states.len(), "expected one rank for each state")?;
        for block in self.model.blocks() {
            self.budget.spend(block.from.len() + block.to.len())?;
            let rank = |&state: &u32| ranks[state as usize];
            let highest_source = block.from.iter().map(rank).max().unwrap_or(0);
            require(
                block.to.iter().all(|target| rank(target) >= highest_source),
                "a transition lowers the rank",
            )?;
        }
        self.ranks = Some(ranks);
        Ok(())
    }
}
