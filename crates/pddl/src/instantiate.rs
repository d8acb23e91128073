//! Puts objects in the place of variables, and expands quantifiers.

use std::sync::Arc;

use khow_base::TiVec;
use khow_base::budget::Budget;
use khow_base::lit::Lit;

use crate::Error;
use crate::problem::{Expression, Form, Problem, Term};
use crate::task::{Action, AtomId, Conditions, EQUALITY, Effect, Object, Task};

/// The most atoms and operators that are instantiated, and bindings that are tried.
const MOST_STEPS: usize = 50_000_000;

/// Which atoms become constants.
#[derive(Clone, Copy, PartialEq)]
pub enum Folding {
    /// None, so that a condition can be shown as it is.
    Nothing,
    /// Those that are the same in every state.
    Static,
    /// Those that are the same in every initial state. Any other is made uncertain.
    Initial,
}

pub struct Instantiator<'a> {
    pub problem: &'a Problem,
    pub task: Task,
    /// By variable.
    bindings: Vec<Object>,
    objects: Vec<Object>,
    steps: usize,
    budget: &'a Budget,
}

impl<'a> Instantiator<'a> {
    /// With the initial states, but no actions and no goal.
    pub fn new(problem: &'a Arc<Problem>, budget: &'a Budget) -> Result<Self, Error> {
        let task = Task {
            problem: Arc::clone(problem),
            atoms: Default::default(),
            initial: TiVec::new(),
            constraints: Vec::new(),
            doubtful_members: Vec::new(),
            contested_default: None,
            conditions: Conditions::default(),
            actions: TiVec::new(),
            goal: Lit::TRUE,
        };
        let mut this = Self::resume(problem, task, budget);
        this.init()?;
        Ok(this)
    }

    /// Goes on with a `task` that was made from `problem`.
    pub fn resume(problem: &'a Problem, task: Task, budget: &'a Budget) -> Self {
        Self { problem, task, bindings: Vec::new(), objects: Vec::new(), steps: 0, budget }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Error> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MOST_STEPS {
            return Err(Error::TooLarge(format!(
                "grounding the problem takes more than the limit of {MOST_STEPS} steps"
            )));
        }
        Ok(self.budget.spend(steps.min(64) * 4)?)
    }

    fn object(&self, term: Term) -> Object {
        match term {
            Term::Object(object) => Object(object),
            Term::Variable(variable) => self.bindings[variable as usize],
        }
    }

    fn bind(&mut self, variable: u32, object: u32) {
        self.bindings.truncate(variable as usize);
        self.bindings.push(Object(object));
    }

    fn set_objects(&mut self, atom: Expression) {
        self.objects.clear();
        for &term in &self.problem.terms[atom as usize] {
            self.objects.push(self.object(term));
        }
    }

    /// The atom with the current objects. A new one has `value` at first.
    fn intern(&mut self, predicate: u32, value: Option<bool>) -> AtomId {
        let atom = AtomId::new(self.task.atoms.intern(predicate, &self.objects) as usize);
        self.task.initial.resize(self.task.atoms.len(), value);
        atom
    }

    /// The atom of an effect or a fact, perhaps under `not`, and whether it is not.
    pub fn literal(&mut self, expression: Expression) -> Option<(AtomId, bool)> {
        let is_positive = self.problem.forms[expression as usize] != Form::Not;
        let atom = if is_positive { expression } else { self.problem.parts[expression as usize][0] };
        let Form::Atom(predicate) = self.problem.forms[atom as usize] else { return None };
        self.set_objects(atom);
        Some((self.intern(predicate, Some(false)), is_positive))
    }

    fn atom(&mut self, expression: Expression, predicate: u32, folding: Folding) -> Lit {
        self.set_objects(expression);
        self.current_atom(predicate, folding)
    }

    pub fn ground_atom(&mut self, predicate: u32, objects: Vec<Object>) -> Lit {
        self.objects = objects;
        self.current_atom(predicate, Folding::Static)
    }

    fn current_atom(&mut self, predicate: u32, folding: Folding) -> Lit {
        if folding == Folding::Static && !self.problem.can_vary[predicate as usize] {
            let atom = self.task.atoms.find(predicate, &self.objects);
            return Lit::TRUE.negated_if(
                atom.is_none_or(|atom| self.task.initial[AtomId::new(atom as usize)] == Some(false)),
            );
        }
        let atom = self.intern(predicate, (folding != Folding::Initial).then_some(false));
        match self.task.initial[atom] {
            Some(value) if folding == Folding::Initial => Lit::TRUE.negated_if(!value),
            _ => self.task.conditions.atom(atom),
        }
    }

    /// Part number `position` of `expression`; for a quantifier, its body under that object.
    fn part(&mut self, expression: Expression, position: usize) -> Option<Expression> {
        let parts = &self.problem.parts[expression as usize];
        let (Form::Forall(variable, of) | Form::Exists(variable, of)) =
            self.problem.forms[expression as usize]
        else {
            return parts.get(position).copied();
        };
        self.bind(variable, *self.problem.members[of as usize].get(position)?);
        Some(parts[0])
    }

    pub fn condition(&mut self, root: Expression, folding: Folding) -> Result<Lit, Error> {
        // Each frame is an expression, and where the values of its parts begin. Every operator is a conjunction with some signs.
        let (mut frames, mut values): (_, Vec<Lit>) = (vec![(root, 0)], Vec::new());
        while let Some(&(expression, first)) = frames.last() {
            self.spend(1)?;
            let form = self.problem.forms[expression as usize];
            let is_dual = matches!(form, Form::Or | Form::Exists(..) | Form::Imply);
            let signed = |position: usize, value: Lit| {
                value.negated_if(is_dual && !(form == Form::Imply && position == 0))
            };
            // In `:init`, every atom that is mentioned matters.
            let is_settled = folding != Folding::Initial
                && values.len() > first
                && signed(values.len() - first - 1, values[values.len() - 1]) == Lit::FALSE;
            if let Some(part) = (!is_settled).then(|| self.part(expression, values.len() - first)).flatten() {
                frames.push((part, values.len()));
                continue;
            }
            let value = match (form, &self.problem.terms[expression as usize]) {
                (Form::Atom(predicate), _) => self.atom(expression, predicate, folding),
                (Form::Equal, &[left, right]) if folding == Folding::Nothing => {
                    self.set_objects(expression);
                    let atom = self.intern(EQUALITY, Some(self.object(left) == self.object(right)));
                    self.task.conditions.atom(atom)
                }
                (Form::Equal, &[left, right]) => {
                    Lit::TRUE.negated_if(self.object(left) != self.object(right))
                }
                (Form::OneOf, _) => self.task.conditions.exactly_one(&values.split_off(first)),
                _ => {
                    let parts = values
                        .drain(first..)
                        .enumerate()
                        .map(|(position, value)| signed(position, value))
                        .collect();
                    self.task.conditions.and(parts).negated_if(is_dual || form == Form::Not)
                }
            };
            values.push(value);
            frames.pop();
        }
        Ok(values[0])
    }

    /// The precondition of `schema` under `arguments`, which stay bound.
    pub fn precondition(
        &mut self,
        schema: u32,
        arguments: &[Object],
        folding: Folding,
    ) -> Result<Lit, Error> {
        self.bindings.clear();
        self.bindings.extend(arguments);
        self.condition(self.problem.schemas[schema as usize].precondition, folding)
    }

    /// What never changes is known, and needs no observing.
    fn observations(&mut self, schema: u32) -> Result<Vec<Lit>, Error> {
        let mut observations = Vec::new();
        for &observed in &self.problem.schemas[schema as usize].observations {
            observations.push(Lit::positive(self.condition(observed, Folding::Static)?.var()));
        }
        observations.retain(|&lit| lit != Lit::TRUE);
        observations.sort_unstable();
        observations.dedup();
        Ok(observations)
    }

    /// Adds the action whose precondition has just been instantiated.
    pub fn add_action(
        &mut self,
        schema: u32,
        arguments: Vec<Object>,
        precondition: Lit,
    ) -> Result<(), Error> {
        // Stored certificates rely on the numbering of conditions, in which the conjunction comes first.
        let conjunction = self.problem.schemas[schema as usize].observed_conjunction;
        let conjunction = conjunction.map(|whole| self.condition(whole, Folding::Static)).transpose()?;
        let observations = self.observations(schema)?;
        let mut action = Action {
            schema,
            arguments,
            precondition,
            effects: Vec::new(),
            choices: Vec::new(),
            observations,
            observed_conjunction: conjunction
                .map(|whole| Lit::positive(whole.var()))
                .filter(|&whole| whole != Lit::TRUE),
        };
        // Each frame is an effect, the condition that it is under, its next part, and the first branch if it is a choice.
        let (mut frames, mut branches) =
            (vec![(self.problem.schemas[schema as usize].effect, Lit::TRUE, 0, 0)], 0);
        while let Some((effect, condition, position, mut first_branch)) = frames.pop() {
            self.spend(2)?;
            let (form, parts) = (self.problem.forms[effect as usize], &self.problem.parts[effect as usize]);
            if let Some((atom, is_add)) = self.literal(effect) {
                action.effects.push(Effect { condition, atom, is_add });
            } else if form == Form::When {
                let guard = self.condition(parts[0], Folding::Static)?;
                let both = self.task.conditions.and(vec![condition, guard]);
                frames.extend((both != Lit::FALSE).then_some((parts[1], both, 0, 0)));
            } else if form != Form::Cost
                && let Some(part) = self.part(effect, position)
            {
                let mut inner = condition;
                if form == Form::OneOf && parts.len() > 1 {
                    if position == 0 {
                        action.choices.push(parts.len() as u32);
                        (first_branch, branches) = (branches, branches + parts.len() as u32);
                    }
                    let branch = self.task.conditions.branch(first_branch + position as u32);
                    inner = self.task.conditions.and(vec![condition, branch]);
                }
                frames.extend([(effect, condition, position + 1, first_branch), (part, inner, 0, 0)]);
            }
        }
        self.task.actions.push(action);
        Ok(())
    }
}
