//! Checks the evidence for a unary `Kh`, which is an attractor with its strategy.
//!
//! Each step of the strategy wins one class by an action that leads only to classes won before, so the won classes lie
//! within the attractor. The others must form a trap, so the attractor has no more.

use khow_logic::model::{Observer, Partition};
use rustc_hash::FxHashSet;

use super::reader::EvidenceReader;
use crate::text::{Checked, require};

impl EvidenceReader<'_, '_> {
    /// Reads a line `strategy STATE ACTION …`, and extends `won` from the classes within the goal to their whole
    /// attractor.
    pub(super) fn attractor(
        &mut self,
        won: &mut Vec<u32>,
        observer: &Observer,
        partition: &Partition<'_>,
    ) -> Checked {
        let line = self.next()?;
        let mut words = line.words();
        require(words.next() == Some(b"strategy"), "expected `strategy`")?;
        let mut is_won: FxHashSet<u32> = won.iter().copied().collect();

        // The blocks with several targets that are known to lead only to won classes.
        let mut safe_blocks = FxHashSet::default();
        while let Some(state) = words.next() {
            let class = partition.class_of(self.state(state)?);
            let action = self.actions.get(words.expect()?)?;
            require(observer.controls(action), "the strategy takes an action that is not the agent's")?;
            for &member in partition.members(&class) {
                require(
                    !self.transitions.is_stuck(member, action),
                    "the strategy takes an action that a state of the class cannot execute",
                )?;
                for block in self.transitions.blocks(member, action) {
                    self.budget.spend(1)?;
                    let targets = self.model.block(block as usize).to;
                    if targets.len() == 1 || safe_blocks.insert(block) {
                        self.budget.spend(targets.len())?;
                        let is_safe =
                            targets.iter().all(|&target| is_won.contains(&partition.class_of(target)));
                        require(is_safe, "the strategy may lead to a class that is not won yet")?;
                    }
                }
            }
            if is_won.insert(class) {
                won.push(class);
            }
        }

        // The remaining classes are a trap unless the strong preimage of the won states covers one of them.
        let states = won.iter().flat_map(|class| partition.members(class)).copied();
        let mut exits = self.transitions.strong_preimages(states)?;
        exits.iter_mut().for_each(|(_, source)| *source = partition.class_of(*source));
        exits.retain(|(action, class)| !is_won.contains(class) && observer.controls(*action));
        exits.sort_unstable();
        let covers_class = |same: &[(u32, u32)]| same.len() == partition.members(&same[0].1).len();
        require(
            !exits.chunk_by(|one, other| one == other).any(covers_class),
            "the classes that are left are no trap, as one has an action that surely leads out",
        )
    }
}
