//! Instantiates lifted expressions: substitutes objects for variables, expands quantifiers, and folds
//! constants.

use std::sync::Arc;

use khow_base::TiVec;
use khow_base::budget::Budget;
use khow_base::lit::Lit;

use crate::error::Error;
use crate::guards::Guards;
use crate::problem::{Expression, Form, Problem, Term};
use crate::task::{Action, AtomId, Conditions, EQUALITY, Effect, Object, Task};

/// The limit on the atoms and operators that are instantiated, plus the bindings that are tried.
const MOST_STEPS: usize = 50_000_000;
/// The limit on the derived atoms that are instantiated. Each costs far more than a step.
pub const MOST_DERIVED_ATOMS: usize = 1_000_000;

pub fn too_many_derived_atoms() -> Error {
    Error::TooLarge(format!("the problem has more derived atoms than the limit of {MOST_DERIVED_ATOMS}"))
}

/// Which atoms constant folding replaces by their values.
#[derive(Clone, Copy, PartialEq)]
pub enum Folding {
    /// None, so that a condition can be shown as it is.
    Nothing,
    /// The static atoms, which have the same value in every state.
    Static,
    /// The atoms that have the same value in every initial state. An atom that has no value yet becomes
    /// uncertain.
    Initial,
    /// The basic atoms that have a value in [`Task::initial`], and those that the task lacks, which are false.
    Known,
}

pub struct Instantiator<'a> {
    pub problem: &'a Problem,
    pub task: Task,
    /// The object of each variable in scope.
    bindings: Vec<Object>,
    /// A buffer for the arguments of the current atom.
    objects: Vec<Object>,
    /// Only for rules. With it, `ranges` has the objects that each variable in scope takes, if not all of its type.
    pub guards: Option<Guards>,
    ranges: Vec<Option<Vec<u32>>>,
    steps: usize,
    derived_atoms: usize,
    budget: &'a Budget,
}

impl<'a> Instantiator<'a> {
    /// Starts a task that has no initial states, actions or goal yet.
    pub fn empty(problem: &'a Arc<Problem>, budget: &'a Budget) -> Self {
        let task = Task {
            problem: Arc::clone(problem),
            atoms: Default::default(),
            initial: TiVec::new(),
            constraints: Vec::new(),
            constrained_members: Vec::new(),
            contested_default: None,
            conditions: Conditions::default(),
            actions: TiVec::new(),
            goal: Lit::TRUE,
        };
        Self::resume(problem, task, budget)
    }

    /// Continues with a `task` that was made from `problem`.
    pub fn resume(problem: &'a Problem, task: Task, budget: &'a Budget) -> Self {
        Self {
            problem,
            task,
            bindings: Vec::new(),
            objects: Vec::new(),
            guards: None,
            ranges: Vec::new(),
            steps: 0,
            derived_atoms: 0,
            budget,
        }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Error> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MOST_STEPS {
            return Err(Error::TooLarge(format!(
                "grounding the problem takes more than the limit of {MOST_STEPS} steps"
            )));
        }
        if self.derived_atoms > MOST_DERIVED_ATOMS {
            return Err(too_many_derived_atoms());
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

    /// Interns the atom with the buffered objects. A new atom gets the initial value `value`.
    fn intern(&mut self, predicate: u32, value: Option<bool>) -> AtomId {
        let atom = AtomId::new(self.task.atoms.intern(predicate, &self.objects) as usize);
        if atom.index() == self.task.initial.len() {
            self.task.initial.push(value);
            self.derived_atoms += usize::from(self.problem.is_derived(predicate));
        }
        atom
    }

    pub fn derived_atom(&mut self, predicate: u32, objects: Vec<Object>) -> Result<AtomId, Error> {
        self.objects = objects;
        let atom = self.intern(predicate, Some(false));
        self.spend(1).map(|()| atom)
    }

    /// If `expression` is a literal, returns its atom and whether it is positive.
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
        if folding == Folding::Known && !self.problem.is_derived(predicate) {
            let atom = self.task.atoms.find(predicate, &self.objects).map(|atom| AtomId::new(atom as usize));
            return atom.map_or(Lit::FALSE, |atom| match self.task.initial[atom] {
                Some(value) => Lit::TRUE.negated_if(!value),
                None => self.task.conditions.atom(atom),
            });
        }
        let atom = self.intern(predicate, (folding != Folding::Initial).then_some(false));
        match self.task.initial[atom] {
            Some(value) if folding == Folding::Initial => Lit::TRUE.negated_if(!value),
            _ => self.task.conditions.atom(atom),
        }
    }

    /// The part of `expression` at `position`. For a quantifier, it binds the object at that position and
    /// returns the body.
    fn part(&mut self, expression: Expression, position: usize) -> Option<Expression> {
        let parts = &self.problem.parts[expression as usize];
        let (Form::Forall(variable, of) | Form::Exists(variable, of)) =
            self.problem.forms[expression as usize]
        else {
            return parts.get(position).copied();
        };
        if let Some(guards) = self.guards.as_mut().filter(|_| position == 0) {
            self.ranges.resize(variable as usize, None);
            self.ranges.push(guards.range(&self.task, expression, &self.bindings));
            self.steps += std::mem::take(&mut guards.steps);
        }
        let range = self.ranges.get(variable as usize).and_then(Option::as_ref);
        self.bind(variable, *range.unwrap_or(&self.problem.members[of as usize]).get(position)?);
        Some(parts[0])
    }

    pub fn condition(&mut self, root: Expression, folding: Folding) -> Result<Lit, Error> {
        // Each frame is an expression and the index in `values` of its first part's value. By De Morgan's laws, every
        // operator is a conjunction with some negations.
        let mut frames = vec![(root, 0)];
        let mut values: Vec<Lit> = Vec::new();
        while let Some(&(expression, first)) = frames.last() {
            self.spend(1)?;
            let form = self.problem.forms[expression as usize];
            let is_dual = matches!(form, Form::Or | Form::Exists(..) | Form::Imply);
            let signed = |position: usize, value: Lit| {
                value.negated_if(is_dual && !(form == Form::Imply && position == 0))
            };
            // Evaluation short-circuits, except in `:init`, where mentioning an atom makes it uncertain.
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

    /// The disjunction of the bodies of the rules for a derived atom.
    pub fn rule_bodies(&mut self, atom: AtomId) -> Result<Lit, Error> {
        let problem = self.problem;
        let arguments = self.task.atoms.operands(atom.index()).to_vec();
        let mut bodies = Vec::new();
        for rule in &problem.rules[&self.task.atoms.op(atom.index())] {
            self.spend(1)?;
            if arguments.iter().zip(&rule.parameters).all(|(object, &of)| problem.has_type(object.0, of)) {
                self.bindings.clone_from(&arguments);
                bodies.push(self.condition(rule.body, Folding::Known)?);
            }
        }
        Ok(self.task.conditions.or(bodies))
    }

    /// The conditions that the action observes. Static ones are left out, since the agent knows them anyway.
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
        self.add_effects(&mut action)?;
        self.task.actions.push(action);
        Ok(())
    }

    /// Flattens the schema's effect into `action`, as a list of literals with their conditions.
    fn add_effects(&mut self, action: &mut Action) -> Result<(), Error> {
        // Each frame has an effect, the condition that it is under, the position of its next part, and for a `oneof`,
        // the number of its first branch.
        let mut frames = vec![(self.problem.schemas[action.schema as usize].effect, Lit::TRUE, 0, 0)];
        let mut branches = 0;
        while let Some((effect, condition, position, mut first_branch)) = frames.pop() {
            self.spend(2)?;
            let form = self.problem.forms[effect as usize];
            let parts = &self.problem.parts[effect as usize];
            if let Some((atom, is_add)) = self.literal(effect) {
                action.effects.push(Effect { condition, atom, is_add });
            } else if form == Form::When {
                let guard = self.condition(parts[0], Folding::Static)?;
                let both = self.task.conditions.and(vec![condition, guard]);
                if both != Lit::FALSE {
                    frames.push((parts[1], both, 0, 0));
                }
            } else if form != Form::Cost
                && let Some(part) = self.part(effect, position)
            {
                let mut inner = condition;
                if form == Form::OneOf && parts.len() > 1 {
                    if position == 0 {
                        action.choices.push(parts.len() as u32);
                        first_branch = branches;
                        branches += parts.len() as u32;
                    }
                    let branch = self.task.conditions.branch(first_branch + position as u32);
                    inner = self.task.conditions.and(vec![condition, branch]);
                }
                frames.extend([(effect, condition, position + 1, first_branch), (part, inner, 0, 0)]);
            }
        }
        Ok(())
    }
}
