//! The evidence for a unary `Kh`: a strategy that wins classes one by one, after which the others are a trap.

use khow_logic::model::{Observer, Partition};
use rustc_hash::FxHashSet;

use super::Evidence;
use crate::text::{Checked, require};

impl Evidence<'_, '_> {
    /// Adds to the `won` classes, which are those within the goal, all others that have a strategy.
    pub(super) fn win(&mut self, won: &mut Vec<u32>, observer: &Observer, partition: &Partition) -> Checked {
        let line = self.next()?;
        let mut words = line.words();
        require(words.next() == Some(b"strategy"), "expected `strategy`")?;
        let mut is_won: FxHashSet<u32> = won.iter().copied().collect();
        // Those that are known to lead only to classes that are won.
        let mut safe_blocks = FxHashSet::default();
        while let Some(state) = words.next() {
            let class = partition.class_of[self.state(state)? as usize];
            let action = self.actions.get(words.expect()?)?;
            require(observer.controls(action), "the strategy takes an action that is not the agent's")?;
            for &member in &partition.members[class as usize] {
                require(
                    !self.transitions.is_stuck(member, action),
                    "the strategy takes an action that a state of the class cannot execute",
                )?;
                for block in self.transitions.blocks(member, action) {
                    self.budget.spend(1)?;
                    let targets = self.model.block(block as usize).to;
                    if targets.len() == 1 || safe_blocks.insert(block) {
                        self.budget.spend(targets.len())?;
                        let is_safe = targets
                            .iter()
                            .all(|&target| is_won.contains(&partition.class_of[target as usize]));
                        require(is_safe, "the strategy may lead to a class that is not won yet")?;
                    }
                }
            }
            if is_won.insert(class) {
                won.push(class);
            }
        }

        let states = won.iter().flat_map(|&class| &partition.members[class as usize]).copied();
        let mut ways_out = self.transitions.sure_sources(states)?;
        ways_out.iter_mut().for_each(|(_, source)| *source = partition.class_of[*source as usize]);
        ways_out.retain(|(action, class)| !is_won.contains(class) && observer.controls(*action));
        ways_out.sort_unstable();
        let serves_class = |same: &[(u32, u32)]| same.len() == partition.members[same[0].1 as usize].len();
        require(
            !ways_out.chunk_by(|one, other| one == other).any(serves_class),
            "the classes that are left are no trap, as one has an action that surely leads out",
        )
    }
}
