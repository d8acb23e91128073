//! Writes lines of a planning certificate, declaring each atom and action before its first use.

use khow_base::budget::{Budget, Halt};
use khow_logic::certificate::{Numbering, Writer};
use khow_pddl::Task;
use khow_pddl::policy::PolicyNode;
use khow_pddl::task::{ActionId, AtomId, Node};
use khow_symbolic_execution::Labels;

/// The part of a certificate that is about one task, with the atoms and actions that it has declared.
pub struct Declarations<'a, 'w> {
    pub writer: &'a mut Writer<'w>,
    pub labels: Labels,
    atoms: Numbering,
    actions: Numbering,
}

impl<'a, 'w> Declarations<'a, 'w> {
    pub fn new(task: &Task, writer: &'a mut Writer<'w>, budget: &Budget) -> Result<Self, Halt> {
        Ok(Self {
            writer,
            labels: Labels::new(task, budget)?,
            atoms: Numbering::default(),
            actions: Numbering::default(),
        })
    }

    /// The atom's number. This may write a declaration, so it must be called between lines.
    pub fn atom(&mut self, atom: AtomId) -> i32 {
        self.atoms.declare(self.writer, "atom", atom.index(), self.labels.atoms.get(atom.index() as u32));
        self.atoms.of(atom.index())
    }

    /// The action's number. This too must be called between lines.
    pub fn action(&mut self, action: ActionId) -> i32 {
        self.actions.declare(
            self.writer,
            "action",
            action.index(),
            self.labels.actions.get(action.index() as u32),
        );
        self.actions.of(action.index())
    }

    /// Writes a line that has a keyword, some numbers and some atoms.
    pub fn line(&mut self, word: &str, numbers: &[usize], atoms: &[AtomId]) {
        for &atom in atoms {
            self.atom(atom);
        }
        self.writer.word(word).numbers(numbers.iter().copied());
        self.writer.numbers(atoms.iter().map(|atom| self.atoms.of(atom.index()))).end_line();
    }

    /// Writes a `node` line: the action or 0, and for each branch its target and its tests. The test `o2` is the
    /// observation of the action with index 2.
    pub(crate) fn node(&mut self, task: &Task, node: &PolicyNode) {
        let observed = task.observed_by(node.action);
        let mut words = vec![node.action.map_or(0, |action| self.action(action)).to_string()];
        for branch in node.branches() {
            words.push(format!(": {}", branch.to));
            for &test in &branch.tests {
                let sign = if test.is_negative() { "-" } else { "" };
                words.push(match task.conditions.node(test) {
                    Node::Atom(atom) => format!("{sign}{}", self.atom(atom)),
                    _ => {
                        let place = observed.iter().position(|own| own.var() == test.var());
                        format!("{sign}o{}", place.expect("the planner tests only atoms and observations"))
                    }
                });
            }
        }
        self.writer.word("node").word(&words.join(" ")).end_line();
    }
}
