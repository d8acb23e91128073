//! Reads a policy in JSON, and grounds its actions and tests.

use std::sync::Arc;

use khow_base::budget::Budget;
use khow_base::foreign::unfenced;
use khow_base::json::{self, Comments};
use khow_base::lit::Lit;
use khow_base::source::{Remark, check_size, is_blank, quoted};
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use crate::derived::unfold_task;
use crate::error::{Error, File};
use crate::instantiate::{Folding, Instantiator};
use crate::plan_text::{Step, foreign_policy};
use crate::plans::fault;
use crate::policy::{Branch, Policy, PolicyNode};
use crate::problem::Problem;
use crate::task::{ActionId, Object, Task};
use crate::tree::{Item, Tree};

/// A policy, in a task that has just its actions.
pub struct GroundPolicy {
    pub task: Task,
    /// The controller's graph. Its nodes have no actions yet: `actions` has the candidates.
    pub policy: Policy,
    /// The actions that each node may stand for, as for a step of a plan.
    pub actions: Vec<Vec<Option<ActionId>>>,
    /// For each node, the spans of the tests of all its branches.
    pub test_places: Vec<Vec<(usize, usize)>>,
}

/// khow's whole answer, or the policy within it.
#[derive(Deserialize)]
struct WrittenFile<'a> {
    #[serde(borrow)]
    policy: Option<WrittenPolicy<'a>>,
    nodes: Option<Vec<WrittenNode<'a>>>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `nodes`")]
struct WrittenPolicy<'a> {
    #[serde(borrow)]
    nodes: Vec<WrittenNode<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a node, which is an object with `action` and `next`")]
struct WrittenNode<'a> {
    #[serde(borrow)]
    action: Option<&'a RawValue>,
    next: Option<Vec<WrittenBranch<'a>>>,
    #[serde(rename = "comment")]
    _comment: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a branch, which is an object with `if` and `to`")]
struct WrittenBranch<'a> {
    #[serde(borrow, default, rename = "if")]
    tests: Vec<&'a RawValue>,
    to: &'a RawValue,
    #[serde(rename = "comment")]
    _comment: Option<IgnoredAny>,
}

/// Whether a plan file has a policy, in any form, and not steps.
pub fn is_policy(text: &str) -> bool {
    let plain = without_comments(text);
    let has_key =
        |key: &str| plain.contains(&format!("\"{key}\":")) || plain.contains(&format!("\"{key}\" "));
    let is_json = plain.trim_start_matches(is_blank).starts_with(['{', '[']);
    is_json && ["nodes", "policy", "next"].into_iter().any(has_key) || is_program(text)
}

fn without_comments(text: &str) -> String {
    json::plain(&unfenced(text), Comments::Dropped).into_owned()
}

/// Whether `text` is a policy as khow prints it for people. Its labels would otherwise be read as the numbers
/// of steps.
fn is_program(text: &str) -> bool {
    let is_test = |line: &str| {
        line.trim_start_matches(|c: char| c.is_ascii_digit() || ": ".contains(c)).starts_with("if (")
    };
    text.lines().any(|line| is_test(line) && line.contains("):"))
}

struct Source<'a>(&'a str);

impl Source<'_> {
    fn place(&self, value: &RawValue) -> (usize, usize) {
        let start = value.get().as_ptr() as usize - self.0.as_ptr() as usize;
        (start, start + value.get().len())
    }

    fn fault(&self, value: &RawValue, message: impl Into<String>) -> Error {
        let (start, end) = self.place(value);
        fault(Remark::new(start, end, message))
    }

    fn string(&self, value: &RawValue, expected: &str) -> Result<String, Error> {
        serde_json::from_str(value.get()).map_err(|_| self.fault(value, format!("expected {expected}")))
    }

    fn step(&self, value: &RawValue) -> Result<Step, Error> {
        let (start, end) = self.place(value);
        let text = self.string(value, "an action in quotes, as in \"(move a b)\"")?;
        Ok(Step { text, start: start + 1, end: end - 1, time: None })
    }

    fn test(
        &self,
        value: &RawValue,
        instantiator: &mut Instantiator<'_>,
        budget: &Budget,
    ) -> Result<Lit, Error> {
        const EXPECTED: &str = "one literal in quotes, as in \"(not (at a))\"";
        let text = self.string(value, EXPECTED)?;
        let read = Tree::read(File::Plan, &text, budget).and_then(|tree| {
            match tree.whole().items().collect::<Vec<_>>()[..] {
                [only] => ground_condition(instantiator, only),
                _ => Err(tree.whole().fault(format!("expected {EXPECTED}"))),
            }
        });
        read.map_err(|error| match error {
            Error::Invalid(_, remark) => self.fault(value, remark.message),
            other => other,
        })
    }

    fn target(&self, value: &RawValue, nodes: usize) -> Result<u32, Error> {
        let target = value.get().parse().ok().filter(|&target: &u32| (target as usize) < nodes);
        target.ok_or_else(|| {
            self.fault(value, format!("expected the number of a node, from 0 to {}", nodes - 1))
        })
    }
}

fn ground_atom(instantiator: &mut Instantiator<'_>, item: Item<'_>, name: &str) -> Result<Lit, Error> {
    let problem = instantiator.problem;
    let predicate = problem
        .predicates
        .find(name)
        .ok_or_else(|| item.fault(format!("the predicate {} is not declared", quoted(name))))?;
    let wanted = problem.signatures[predicate as usize].len();
    let found = item.items().len() - 1;
    if wanted != found {
        return Err(item.fault(format!("{} has {found} arguments here, but takes {wanted}", quoted(name))));
    }
    let object = |item: Item<'_>| {
        let object = item.word().and_then(|word| problem.objects.find(&word));
        object
            .map(Object)
            .ok_or_else(|| item.fault(format!("the problem has no object {}", quoted(item.text()))))
    };
    let objects = item.items().skip(1).map(object).collect::<Result<_, _>>()?;
    Ok(instantiator.ground_atom(predicate, objects))
}

/// Grounds a test: a literal, or an observed condition made with `and`, `or` and `not`.
fn ground_condition(instantiator: &mut Instantiator<'_>, root: Item<'_>) -> Result<Lit, Error> {
    // Each entry is an item, and whether its parts are done.
    let mut waiting = vec![(root, false)];
    let mut values = Vec::new();
    while let Some((item, is_ready)) = waiting.pop() {
        instantiator.spend(1)?;
        let head = item.head().ok_or_else(|| item.unexpected("an atom in brackets"))?;
        let parts = item.items().skip(1);
        let is_connective = parts.clone().any(|part| part.word().is_none())
            && (matches!(&*head, "and" | "or") || head == "not" && parts.len() == 1);
        if !is_connective {
            values.push(ground_atom(instantiator, item, &head)?);
        } else if is_ready {
            let parts = values.split_off(values.len() - parts.len());
            let conditions = &mut instantiator.task.conditions;
            values.push(if head == "or" {
                conditions.or(parts)
            } else {
                conditions.and(parts).negated_if(head == "not")
            });
        } else {
            waiting.push((item, true));
            waiting.extend(parts.map(|part| (part, false)));
        }
    }
    Ok(values[0])
}

/// The nodes of a policy. `text` is the file `original`, with its comments blanked out.
fn written_nodes<'a>(original: &str, text: &'a str) -> Result<Vec<WrittenNode<'a>>, Error> {
    if !text.trim_start_matches(is_blank).starts_with('{') {
        let message = "expected a policy in JSON, as `{\"nodes\": […]}`; `--plan-file` and `--json` write that, and the printed form is only for people";
        return Err(fault(Remark::new(0, 0, message)));
    }
    let file: WrittenFile<'_> =
        serde_json::from_str(text).map_err(|error| fault(json::placed(original, &error)))?;
    match (file.policy, file.nodes) {
        (Some(WrittenPolicy { nodes }), None) | (None, Some(nodes)) if !nodes.is_empty() => Ok(nodes),
        _ => Err(fault(Remark::new(0, 0, "expected one `policy`, with at least one node in `nodes`"))),
    }
}

pub fn ground_policy(problem: &Arc<Problem>, text: &str, budget: &Budget) -> Result<GroundPolicy, Error> {
    check_size(text).map_err(fault)?;
    if let Some(refusal) = foreign_policy(text) {
        return Err(fault(refusal));
    }
    let original = text;
    let text = &*without_comments(original);
    let written = written_nodes(original, text)?;

    let mut instantiator = Instantiator::new(problem, budget)?;
    instantiator.task.goal = instantiator.condition(problem.goal, Folding::Nothing)?;
    let source = Source(text);
    let mut known = FxHashMap::default();
    let mut nodes = Vec::new();
    let mut actions = Vec::new();
    let mut test_places = Vec::new();
    for node in &written {
        actions.push(match node.action {
            Some(action) => instantiator
                .candidates(&source.step(action)?, &mut known, budget)?
                .into_iter()
                .map(Some)
                .collect(),
            None => vec![None],
        });

        let mut branches = Vec::new();
        for branch in node.next.iter().flatten() {
            let tests = branch.tests.iter().map(|test| source.test(test, &mut instantiator, budget));
            let tests = tests.collect::<Result<_, _>>()?;
            branches.push(Branch { tests, to: source.target(branch.to, written.len())? });
        }
        nodes.push(PolicyNode { action: None, next: node.next.is_some().then_some(branches) });
        let tests = node.next.iter().flatten().flat_map(|branch| &branch.tests);
        test_places.push(tests.map(|test| source.place(test)).collect());
    }

    let mut task = instantiator.task;
    let branches = nodes.iter_mut().flat_map(|node| node.next.iter_mut().flatten());
    unfold_task(&mut task, branches.flat_map(|branch| &mut branch.tests).collect(), budget)?;
    Ok(GroundPolicy { task, policy: Policy(nodes), actions, test_places })
}
