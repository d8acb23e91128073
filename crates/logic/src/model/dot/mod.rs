//! Models in Graphviz's DOT: a node's label lists its atoms, and an edge's label its actions.
//! An edge may have a `cost`, and the graph's attribute `agent_ann` has that agent's classes, with `;` between them.

mod attributes;
mod conventions;
mod display;
mod graph;
mod interpret;
mod label;
mod lexer;
mod observers;
mod write;

use khow_base::budget::Budget;
use khow_base::source::{ReadError, Remark};
use label::Brackets;
pub use lexer::skip_blanks;
use write::HEADER;
pub use write::write;

use super::classes::reader::{AgentReader, Origin};
use super::{EdgeLabels, Model};

/// The first lines of a file that khow wrote in version 1 of its format. In that version, only round brackets
/// protected a comma in a label.
const FIRST_HEADER: [&str; 3] = ["digraph model {", "  rankdir=LR;", "  node [shape=box, style=rounded];"];

pub fn read(source: &str, labels: EdgeLabels, budget: &Budget) -> Result<(Model, Vec<Remark>), ReadError> {
    let is_first_version = source.lines().take(3).eq(FIRST_HEADER);
    let brackets = if is_first_version { Brackets::Round } else { Brackets::All };
    let labels = EdgeLabels { names: labels.names || is_first_version, ..labels };
    let graph = graph::read(source, budget)?;
    let (mut model, mut warnings) = interpret::model(&graph, brackets, labels, budget)?;

    // A file that khow wrote follows khow's conventions, so it needs no warnings about others.
    if !is_first_version && !source.lines().take(2).eq(HEADER.lines().take(2)) {
        warnings.splice(..0, conventions::warnings(&graph, &model, budget)?);
    }

    if !graph.agents.is_empty() {
        let mut reader = AgentReader::new(&mut model, &mut warnings, budget);
        for (name, value) in &graph.agents {
            let classes = graph.texts.get(*value).replace("\\\\", "\\");
            reader.add_patterns(&classes, Origin::of(&classes, source, value.place()))?;
            reader.finish_agent(name, value.place())?;
        }
    }
    Ok((model, warnings))
}
