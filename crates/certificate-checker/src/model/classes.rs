//! The evidence for an agent's binary `Kh`: a class that works, or for each class a run that goes wrong.
//!
//! A run is in a state of the model and a node of the class's automaton. Each node lies on the way of some plan.

use khow_logic::amount::Amount;
use khow_logic::modality::{Agent, Modality};
use khow_logic::model::classes::automaton::{Automaton, END, START};
use khow_logic::sets::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Evidence;
use crate::text::{Checked, Words, number, require};

/// A state and a node.
type Position = (u32, u32);

/// No run that is at a position has spent more than its amounts.
type Bounds = FxHashMap<Position, Vec<Amount>>;

fn billionths(word: &[u8]) -> Checked<Amount> {
    // With this few digits, no sum of a bound and a cost overflows.
    let count = str::from_utf8(word).ok().filter(|word| word.len() <= 36).and_then(|word| word.parse().ok());
    Ok(Amount::from_billionths(count.ok_or("expected a whole number of billionths")?))
}

impl Evidence<'_, '_> {
    pub(super) fn has_class(&mut self, agent: &Agent, modality: &Modality<Truth>) -> Checked<bool> {
        let classes =
            self.model.classes(self.model.agents.find(&agent.name).ok_or("the model has no such agent")?);
        self.declarations()?;
        if let Some(line) = self.text.next_if(b"class")? {
            let mut words = line.words().rest();
            let automaton =
                &classes[words.index(classes.len(), "the agent has no such class")? as usize].automaton;
            let count = number(words.expect()?)?;
            words.finish()?;
            let bounds = self.bounds(count, automaton, &agent.budget)?;
            return self.class(automaton, modality, agent.budget.len(), &bounds).map(|()| true);
        }
        for class in classes {
            self.failing_run(&class.automaton, modality, &agent.budget)?;
        }
        Ok(false)
    }

    fn position(&self, state: &[u8], words: &mut Words<'_>, automaton: &Automaton) -> Checked<Position> {
        Ok((self.state(state)?, words.index(automaton.nodes(), "the class has no such node")?))
    }

    fn bounds(&mut self, count: usize, automaton: &Automaton, limits: &[Amount]) -> Checked<Bounds> {
        let (mut bounds, first_line) = (Bounds::default(), self.text.line);
        for _ in 0..count {
            let line = self.text.expect(b"bound", "expected another `bound`")?;
            let mut words = line.words().rest();
            let position = self.position(words.expect()?, &mut words, automaton)?;
            let amounts: Vec<Amount> = words.map(billionths).collect::<Checked<_>>()?;
            require(amounts.len() == limits.len(), "expected an amount for each resource")?;
            require(
                amounts.iter().zip(limits).all(|(amount, limit)| amount <= limit),
                "a bound is over the budget",
            )?;
            bounds.insert(position, amounts);
        }
        self.text.line = first_line;
        Ok(bounds)
    }

    /// Follows all runs of a class.
    fn class(
        &mut self,
        automaton: &Automaton,
        modality: &Modality<Truth>,
        resources: usize,
        bounds: &Bounds,
    ) -> Checked {
        const LOW: &str = "a run may spend more than its bound";
        let bound = |position: Position| match resources {
            0 => Ok(&[][..]),
            _ => bounds
                .get(&position)
                .map(Vec::as_slice)
                .ok_or("a run comes to a state and a node that have no bound"),
        };
        let mut waiting: Vec<Position> = modality.pre.states().iter().map(|state| (state, START)).collect();
        for &start in &waiting {
            require(bound(start)?.iter().all(|&amount| amount >= Amount::ZERO), LOW)?;
        }

        let mut seen: FxHashSet<Position> = waiting.iter().copied().collect();
        // By block with several targets, and node: the least of their bounds.
        let mut wide: FxHashMap<(u32, u32), Vec<Amount>> = FxHashMap::default();
        while let Some((state, node)) = waiting.pop() {
            require(
                node != END || modality.post.contains(state),
                "a plan of the class may end outside the goal",
            )?;
            let spent = bound((state, node))?;
            let mut reach = |position: Position| {
                if seen.insert(position) {
                    waiting.push(position);
                }
                bound(position)
            };
            for edge in automaton.edges(node) {
                self.budget.spend(4)?;
                let Some(action) = edge.action else {
                    require(
                        spent.iter().zip(reach((state, edge.to))?).all(|(before, after)| before <= after),
                        LOW,
                    )?;
                    continue;
                };
                require(!self.transitions.is_stuck(state, action), "a plan of the class may get stuck")?;
                for block in self.transitions.blocks(state, action) {
                    let targets = self.model.block(block as usize).to;
                    if targets.len() > 1 && !wide.contains_key(&(block, edge.to)) {
                        self.budget.spend(4 * targets.len())?;
                        let mut least = bound((targets[0], edge.to))?.to_vec();
                        for &target in targets {
                            least
                                .iter_mut()
                                .zip(reach((target, edge.to))?)
                                .for_each(|(least, &own)| *least = own.min(*least));
                        }
                        wide.insert((block, edge.to), least);
                    }
                    let allowed = if let [only] = *targets {
                        reach((only, edge.to))?
                    } else {
                        &wide[&(block, edge.to)]
                    };
                    let cost = |resource: usize| self.model.cost(block as usize, resource);
                    require(
                        (0..resources).all(|resource| spent[resource] + cost(resource) <= allowed[resource]),
                        LOW,
                    )?;
                }
            }
        }
        Ok(())
    }

    /// The most of `resource` that a step between two positions may cost; `None` if there is no such step.
    fn step_cost(
        &self,
        automaton: &Automaton,
        from: Position,
        to: Position,
        resource: usize,
    ) -> Checked<Option<Amount>> {
        self.budget.spend(automaton.edges(from.1).len())?;
        let cost = |action: Option<u32>| match action {
            None => (from.0 == to.0).then_some(Amount::ZERO),
            Some(action) => {
                let blocks = self.transitions.blocks(from.0, action).map(|block| block as usize);
                let leading = blocks.filter(|&block| self.model.block(block).to.binary_search(&to.0).is_ok());
                leading.map(|block| self.model.cost(block, resource)).max()
            }
        };
        Ok(automaton
            .edges(from.1)
            .iter()
            .filter(|edge| edge.to == to.1)
            .filter_map(|edge| cost(edge.action))
            .max())
    }

    fn failing_run(
        &mut self,
        automaton: &Automaton,
        modality: &Modality<Truth>,
        limits: &[Amount],
    ) -> Checked {
        let line = self.text.next()?;
        let mut words = line.words();
        let resource = match words.expect()? {
            b"fails" => None,
            b"costly" => Some(words.index(limits.len(), "the budget has no such resource")? as usize),
            _ => {
                return Err(
                    "expected `class`; or for each of the agent's classes, `fails` or `costly`".into()
                );
            }
        };
        require(words.next() == Some(b":"), "expected `:`")?;

        let mut last = self.position(words.expect()?, &mut words, automaton)?;
        require(last.1 == START && modality.pre.contains(last.0), "the run does not begin at a start")?;
        let (mut spent, mut earlier) = (Amount::ZERO, Vec::new());
        while let Some(state) = words.next() {
            let next = self.position(state, &mut words, automaton)?;
            earlier.push((last, spent));
            spent = spent
                + self
                    .step_cost(automaton, last, next, resource.unwrap_or(0))?
                    .ok_or("the run takes a step that the class or the model lacks")?;
            last = next;
        }

        let (state, node) = last;
        let goes_wrong = match resource {
            // A cycle that costs can be repeated until any budget is passed.
            Some(resource) => {
                spent > limits[resource]
                    || earlier.iter().any(|&(position, before)| position == last && before < spent)
            }
            None => {
                let mut actions = automaton.edges(node).iter().filter_map(|edge| edge.action);
                node == END && !modality.post.contains(state)
                    || actions.any(|action| self.transitions.is_stuck(state, action))
            }
        };
        require(goes_wrong, "nothing goes wrong at the end of the run")
    }
}
