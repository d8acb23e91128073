//! Checks the evidence for an agent's binary `Kh`: a class in which every plan works, or a failing run for each class.
//!
//! Runs are paths in the product of the model with the class's automaton. The automaton is trim, so every run is a
//! prefix of a run of some plan of the class.

use khow_base::budget::Budget;
use khow_logic::amount::Amount;
use khow_logic::modality::{Agent, Modality};
use khow_logic::model::classes::automaton::{Automaton, END, START};
use khow_logic::sets::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

use super::reader::EvidenceReader;
use crate::text::{Checked, Words, number, require};

/// A state of the model and a node of the automaton.
type Configuration = (u32, u32);

/// An inductive invariant: no run that is in a configuration has spent more than its amounts.
type Bounds = FxHashMap<Configuration, Vec<Amount>>;

const BOUND_TOO_LOW: &str = "a run may spend more than its bound";

/// A depth-first traversal of the product, which looks up the bound of each configuration that it reaches.
struct ProductSearch<'b> {
    bounds: &'b Bounds,
    resources: usize,
    stack: Vec<Configuration>,
    seen: FxHashSet<Configuration>,
    /// By block with several targets, and node: the least of the targets' bounds. So such a block is expanded only once.
    least_by_block: FxHashMap<(u32, u32), Vec<Amount>>,
}

impl<'b> ProductSearch<'b> {
    fn new(bounds: &'b Bounds, resources: usize) -> Self {
        Self {
            bounds,
            resources,
            stack: Vec::new(),
            seen: FxHashSet::default(),
            least_by_block: FxHashMap::default(),
        }
    }

    fn bound(&self, configuration: Configuration) -> Checked<&'b [Amount]> {
        if self.resources == 0 {
            return Ok(&[]);
        }
        Ok(self.bounds.get(&configuration).ok_or("a run comes to a state and a node that have no bound")?)
    }

    /// Schedules `configuration` if it is new, and returns its bound.
    fn reach(&mut self, configuration: Configuration) -> Checked<&'b [Amount]> {
        if self.seen.insert(configuration) {
            self.stack.push(configuration);
        }
        self.bound(configuration)
    }

    /// Reaches all the `targets` of `block` at `node`, and returns the least of their bounds for each resource.
    fn reach_block(&mut self, block: u32, targets: &[u32], node: u32, budget: &Budget) -> Checked<&[Amount]> {
        if let [only] = *targets {
            return self.reach((only, node));
        }
        if !self.least_by_block.contains_key(&(block, node)) {
            budget.spend(4 * targets.len())?;
            let mut least = self.bound((targets[0], node))?.to_vec();
            for &target in targets {
                for (least, &bound) in least.iter_mut().zip(self.reach((target, node))?) {
                    *least = bound.min(*least);
                }
            }
            self.least_by_block.insert((block, node), least);
        }
        Ok(&self.least_by_block[&(block, node)])
    }
}

fn billionths(word: &[u8]) -> Checked<Amount> {
    // With this few digits, no sum of a bound and a cost overflows.
    let count = str::from_utf8(word).ok().filter(|word| word.len() <= 36).and_then(|word| word.parse().ok());
    Ok(Amount::from_billionths(count.ok_or("expected a whole number of billionths")?))
}

impl EvidenceReader<'_, '_> {
    /// Reads the evidence, and returns the truth value that it shows. `class INDEX COUNT` names a class that works, and
    /// is followed by that many `bound` lines.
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
            let search = ProductSearch::new(&bounds, agent.budget.len());
            return self.check_class(automaton, modality, search).map(|()| true);
        }
        for class in classes {
            self.failing_run(&class.automaton, modality, &agent.budget)?;
        }
        Ok(false)
    }

    fn configuration(
        &self,
        state: &[u8],
        words: &mut Words<'_>,
        automaton: &Automaton,
    ) -> Checked<Configuration> {
        Ok((self.state(state)?, words.index(automaton.nodes(), "the class has no such node")?))
    }

    /// Reads `count` lines `bound STATE NODE AMOUNTS`.
    fn bounds(&mut self, count: usize, automaton: &Automaton, limits: &[Amount]) -> Checked<Bounds> {
        let first_line = self.text.line;
        let mut bounds = Bounds::default();
        for _ in 0..count {
            let line = self.text.expect(b"bound", "expected another `bound`")?;
            let mut words = line.words().rest();
            let configuration = self.configuration(words.expect()?, &mut words, automaton)?;
            let amounts: Vec<Amount> = words.map(billionths).collect::<Checked<_>>()?;
            require(amounts.len() == limits.len(), "expected an amount for each resource")?;
            require(
                amounts.iter().zip(limits).all(|(amount, limit)| amount <= limit),
                "a bound is over the budget",
            )?;
            bounds.insert(configuration, amounts);
        }
        self.text.line = first_line;
        Ok(bounds)
    }

    /// Checks that no run of the class gets stuck or misses the goal, and that the bounds are inductive.
    fn check_class(
        &self,
        automaton: &Automaton,
        modality: &Modality<Truth>,
        mut search: ProductSearch<'_>,
    ) -> Checked {
        for state in modality.pre.states().iter() {
            require(
                search.reach((state, START))?.iter().all(|&amount| amount >= Amount::ZERO),
                BOUND_TOO_LOW,
            )?;
        }

        while let Some((state, node)) = search.stack.pop() {
            require(
                node != END || modality.post.contains(state),
                "a plan of the class may end outside the goal",
            )?;
            let spent = search.bound((state, node))?;
            for edge in automaton.edges(node) {
                self.budget.spend(4)?;
                let Some(action) = edge.action else {
                    let allowed = search.reach((state, edge.to))?;
                    require(spent.iter().zip(allowed).all(|(before, after)| before <= after), BOUND_TOO_LOW)?;
                    continue;
                };

                require(!self.transitions.is_stuck(state, action), "a plan of the class may get stuck")?;
                for block in self.transitions.blocks(state, action) {
                    let targets = self.model.block(block as usize).to;
                    let allowed = search.reach_block(block, targets, edge.to, self.budget)?;
                    let is_kept = |resource: usize| {
                        spent[resource] + self.model.cost(block as usize, resource) <= allowed[resource]
                    };
                    require((0..spent.len()).all(is_kept), BOUND_TOO_LOW)?;
                }
            }
        }
        Ok(())
    }

    /// The highest cost in `resource` of a step between two configurations, or `None` if there is no such step.
    fn step_cost(
        &self,
        automaton: &Automaton,
        from: Configuration,
        to: Configuration,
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

    /// Reads a run that gets stuck or misses the goal (`fails`), or that exceeds the budget for a resource (`costly`).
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

        let mut last = self.configuration(words.expect()?, &mut words, automaton)?;
        require(last.1 == START && modality.pre.contains(last.0), "the run does not begin at a start")?;

        let mut spent = Amount::ZERO;
        let mut earlier = Vec::new();
        while let Some(state) = words.next() {
            let next = self.configuration(state, &mut words, automaton)?;
            earlier.push((last, spent));
            spent = spent
                + self
                    .step_cost(automaton, last, next, resource.unwrap_or(0))?
                    .ok_or("the run takes a step that the class or the model lacks")?;
            last = next;
        }

        let (state, node) = last;
        let goes_wrong = match resource {
            // A cycle of positive cost can be repeated until any budget is exceeded.
            Some(resource) => {
                spent > limits[resource]
                    || earlier.iter().any(|&(configuration, before)| configuration == last && before < spent)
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
