//! The PDDL parser, from S-expressions to a lifted [`Problem`].
//!
//! It accepts the common mistakes of public benchmark files with a warning, and refuses unsupported features by name.
//! `reader` has the state that the other modules share.

mod costs;
mod expressions;
mod probabilities;
mod reader;
mod rules;
mod sections;
mod transitivity;
mod typed_lists;
mod types;

use khow_base::budget::Budget;
use khow_base::foreign::unfenced;
use reader::Reader;
use sections::Definition;

use crate::error::{Error, File};
use crate::problem::Problem;
use crate::tree::Tree;

pub fn read(domain: &str, problem: &str, budget: &Budget) -> Result<Problem, Error> {
    let texts = [domain, problem].map(unfenced);
    let domain_tree = Tree::read(File::Domain, &texts[0], budget)?;
    let problem_tree = Tree::read(File::Problem, &texts[1], budget)?;
    let domain = Definition::find(
        &domain_tree,
        "domain",
        &[":requirements", ":types", ":constants", ":predicates", ":functions", ":derived", ":action"],
    )?;
    let problem = Definition::find(
        &problem_tree,
        "problem",
        &[
            ":domain",
            ":requirements",
            ":objects",
            ":init",
            ":goal",
            ":goal-reward",
            ":metric",
            ":length",
            ":hidden",
        ],
    )?;
    let mut reader = Reader::new(budget);
    reader.compare_names(&domain, &problem);
    reader.declarations(&domain, &problem)?;
    let heads = domain.all(":derived").map(|section| reader.head(section)).collect::<Result<_, _>>()?;
    reader.rules(heads)?;
    for action in domain.all(":action") {
        reader.action(action)?;
    }
    reader.init_and_goal(&problem)?;
    transitivity::linearise(&mut reader.problem);
    Ok(Problem { members: reader.types.into_members(), ..reader.problem })
}
