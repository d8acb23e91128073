//! Grounds the steps of a plan file. Only the plan's own actions are instantiated, so validation never
//! grounds the whole problem.

use std::sync::Arc;

use khow_base::budget::Budget;
use khow_base::lit::Lit;
use khow_base::source::{ReadError, Remark, quoted};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::derived::unfold_task;
use crate::error::{Error, File};
use crate::instantiate::{Folding, Instantiator};
use crate::plan_text::{self, Origin, Step};
use crate::problem::{Problem, Schema};
use crate::task::{ActionId, AtomId, Node, Object, Task};
use crate::tree::normal;

/// A plan, in a task that has just its actions, with their preconditions as they were written.
pub struct GroundPlan {
    pub task: Task,
    /// The actions that each step may stand for. There are several only if schemas share a name or have
    /// `:vars`.
    pub steps: Vec<Vec<ActionId>>,
    pub warnings: Vec<Remark>,
}

/// A schema and its objects.
pub(crate) type Instance = (u32, Vec<Object>);

pub(crate) fn fault(remark: Remark) -> Error {
    Error::Invalid(File::Plan, Box::new(remark))
}

/// The action name in `step`, and the words after it. A suffix such as `#2` is dropped (see
/// [`plan_text::unnumbered`]).
fn parts<'a>(problem: &Problem, step: &'a str) -> Option<(String, Vec<(usize, &'a str)>)> {
    if step.starts_with("((") {
        return None;
    }
    let mut words = plan_text::words(if problem.action_names.find(&normal(step)).is_some() {
        step
    } else {
        plan_text::unnumbered(step)
    });
    Some((normal(words.next()?.1).into_owned(), words.collect()))
}

/// How many of the words that follow `step` are its objects.
fn object_count(problem: &Problem, step: &str, following: &mut dyn Iterator<Item = &str>) -> Option<usize> {
    let arities = problem.schemas_named(&parts(problem, step)?.0).map(|(_, schema)| schema.parameters.len());
    let most = arities.max()?;
    let is_object = |word: &&str| {
        let word = normal(word);
        problem.objects.find(&word).is_some() || problem.schemas_named(&word).next().is_none()
    };
    Some(if step.contains('(') { 0 } else { following.take(most).take_while(is_object).count() })
}

/// The ways to read `words` as objects. Commas may stand between objects, and within their names.
fn readings(
    problem: &Problem,
    step: &Step,
    words: &[(usize, &str)],
    budget: &Budget,
) -> Result<Vec<Vec<Object>>, Error> {
    let most = problem.schemas.iter().map(|schema| schema.parameters.len()).max().unwrap_or(0);
    let mut readings = vec![Vec::new()];
    for &(offset, written) in words {
        let word = normal(written);
        let mut waiting: Vec<(Vec<Object>, &str)> =
            readings.drain(..).map(|objects| (objects, &*word)).collect();
        let is_object = problem.objects.find(&word).is_some();
        let mut unknown = &*word;
        while let Some((objects, rest)) = waiting.pop() {
            budget.spend(rest.len() + objects.len())?;
            if rest.trim_matches(',').is_empty() && !(is_object && rest.len() == word.len()) {
                readings.push(objects);
                continue;
            }
            let rest = if is_object { rest } else { rest.trim_start_matches(',') };
            unknown = if rest.len() < unknown.len() { rest } else { unknown };
            // In PDDL's own notation, a word that names an object is never split at its commas.
            let is_whole = is_object && step.text.starts_with('(') || objects.len() > most;
            let commas = rest.match_indices(',').map(|(at, _)| at).filter(|_| !is_whole);
            for end in commas.chain([rest.len()]) {
                if let Some(object) = problem.objects.find(&rest[..end]) {
                    let after = rest[end..].trim_start_matches(',');
                    waiting.push(([&objects[..], &[Object(object)]].concat(), after));
                }
            }
        }
        if readings.is_empty() {
            let message =
                format!("the problem has no object {}", quoted(unknown.split(',').next().unwrap_or(unknown)));
            return Err(fault(word_remark(step, (offset, written), message)));
        }
    }
    Ok(readings)
}

fn word_remark(step: &Step, (offset, word): (usize, &str), message: String) -> Remark {
    // Escapes make a quoted step shorter than its span, so that offsets within it would be wrong.
    let is_verbatim = step.end - step.start <= step.text.len() + 1;
    let start = step.start + offset;
    if is_verbatim { Remark::new(start, start + word.len(), message) } else { step.remark(message) }
}

/// The schemas that `step` fits, each with its objects; those for `:vars` may be left out.
fn instances(problem: &Problem, step: &Step, budget: &Budget) -> Result<Vec<Instance>, Error> {
    let (name, words) = parts(problem, &step.text)
        .ok_or_else(|| fault(step.remark("expected an action, as in `(move a b)`")))?;
    let schemas: Vec<(u32, &Schema)> = problem.schemas_named(&name).collect();
    let name = quoted(&name);
    if schemas.is_empty() {
        return Err(fault(step.remark(format!("the domain has no action {name}"))));
    }

    let readings = readings(problem, step, &words, budget)?;
    let mut instances = Vec::new();
    let mut ill_typed = None;
    for (objects, &(index, schema)) in
        readings.iter().flat_map(|objects| schemas.iter().map(move |own| (objects, own)))
    {
        if objects.len() == schema.parameters.len() || objects.len() == schema.declared {
            match objects
                .iter()
                .zip(&schema.parameters)
                .position(|(object, &of)| !problem.has_type(object.0, of))
            {
                None => instances.push((index, objects.clone())),
                Some(position) => ill_typed = Some((position, objects[position])),
            }
        }
    }
    if !instances.is_empty() {
        return Ok(instances);
    }

    let Some((position, object)) = ill_typed else {
        let counts: Vec<String> =
            schemas.iter().map(|(_, schema)| schema.parameters.len().to_string()).collect();
        let plural = if counts == ["1"] { "" } else { "s" };
        let message =
            format!("{name} takes {} object{plural}, but has {}", counts.join(" or "), readings[0].len());
        return Err(fault(step.remark(message)));
    };
    let message =
        format!("{} is not of the type that {name} takes here", quoted(problem.objects.get(object.0)));
    Err(fault(word_remark(step, words[position.min(words.len() - 1)], message)))
}

impl Instantiator<'_> {
    /// The actions that `step` may stand for. Those that are not yet `known` are added to the task.
    pub(crate) fn candidates(
        &mut self,
        step: &Step,
        known: &mut FxHashMap<Instance, ActionId>,
        budget: &Budget,
    ) -> Result<Vec<ActionId>, Error> {
        let mut candidates = Vec::new();
        for (schema, objects) in self.completed(instances(self.problem, step, budget)?)? {
            let new = ActionId::new(known.len());
            candidates.push(*known.entry((schema, objects.clone())).or_insert(new));
            if known.len() > new.index() {
                let precondition = self.precondition(schema, &objects, Folding::Nothing)?;
                self.add_action(schema, objects, precondition)?;
            }
        }
        if candidates.is_empty() {
            return Err(fault(step.remark("no object has the type of one of this action's `:vars`")));
        }
        Ok(candidates)
    }

    /// Completes `instances` with objects for all their `:vars`. Those whose precondition is statically false
    /// are dropped, but one is kept if no other remains.
    fn completed(&mut self, mut instances: Vec<Instance>) -> Result<Vec<Instance>, Error> {
        let problem = self.problem;
        let mut possible = Vec::new();
        let mut impossible = None;
        instances.reverse();
        while let Some((schema, objects)) = instances.pop() {
            self.spend(1 + objects.len())?;
            if let Some(&of) = problem.schemas[schema as usize].parameters.get(objects.len()) {
                let members = problem.members[of as usize].iter().rev();
                instances.extend(members.map(|&object| (schema, [&objects[..], &[Object(object)]].concat())));
            } else if instances.is_empty() && possible.is_empty()
                || self.precondition(schema, &objects, Folding::Static)? != Lit::FALSE
            {
                possible.push((schema, objects));
            } else {
                impossible.get_or_insert((schema, objects));
            }
        }
        Ok(if possible.is_empty() { impossible.into_iter().collect() } else { possible })
    }
}

/// Whether two of `actions` are mutually exclusive in the sense of PDDL 2.1: one may change what another
/// reads, or undo what it does.
fn interfere(task: &Task, actions: impl Iterator<Item = ActionId>, budget: &Budget) -> Result<bool, Error> {
    // Each use is an atom, with the value that it is given or `None` if it is read.
    let mut earlier: FxHashSet<(AtomId, Option<bool>)> = FxHashSet::default();
    for action in actions.map(|action| &task.actions[action]) {
        let mut uses: Vec<_> =
            action.effects.iter().map(|effect| (effect.atom, Some(effect.is_add))).collect();
        let mut waiting: Vec<Lit> = action.effects.iter().map(|effect| effect.condition).collect();
        waiting.push(action.precondition);
        let mut is_met = FxHashSet::default();
        while let Some(lit) = waiting.pop() {
            budget.spend(4)?;
            match task.conditions.node(lit) {
                Node::Atom(atom) => uses.push((atom, None)),
                _ if is_met.insert(lit.var()) => waiting.extend(task.conditions.parts(lit)),
                _ => {}
            }
        }
        let clashes = |&(atom, own): &(AtomId, Option<bool>)| {
            [None, Some(false), Some(true)]
                .into_iter()
                .any(|other| other != own && earlier.contains(&(atom, other)))
        };
        if uses.iter().any(clashes) {
            return Ok(true);
        }
        earlier.extend(uses);
    }
    Ok(false)
}

pub fn ground_plan(problem: &Arc<Problem>, text: &str, budget: &Budget) -> Result<GroundPlan, Error> {
    let actions =
        |step: &str, following: &mut dyn Iterator<Item = &str>| object_count(problem, step, following);
    let (written, mut warnings) =
        plan_text::read(text, Origin::File, &actions, budget).map_err(|error| match error {
            ReadError::Invalid(remark) => fault(*remark),
            ReadError::Stopped(stop) => stop.into(),
        })?;
    let mut instantiator = Instantiator::new(problem, budget)?;
    instantiator.task.goal = instantiator.condition(problem.goal, Folding::Nothing)?;

    let mut known = FxHashMap::default();
    let steps = written.iter().map(|step| instantiator.candidates(step, &mut known, budget));
    let steps: Vec<Vec<ActionId>> = steps.collect::<Result<_, _>>()?;

    let mut task = instantiator.task;
    unfold_task(&mut task, Vec::new(), budget)?;
    let timed: Vec<(&Step, ActionId)> = written.iter().zip(steps.iter().map(|own| own[0])).collect();
    for together in timed.chunk_by(|one, other| one.0.time.is_some() && one.0.time == other.0.time) {
        if together.len() > 1 && interfere(&task, together.iter().map(|&(_, action)| action), budget)? {
            let message = "steps with this time stamp interfere, so they cannot happen at once; they are run in the order written";
            warnings.push(together[1].0.remark(message));
            break;
        }
    }
    Ok(GroundPlan { task, steps, warnings })
}
