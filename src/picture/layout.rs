//! Has the layout library place the states and route the arrows.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, RankDir};
use khow_logic::budget::Budget;

use super::{LOOP_HEIGHT, Picture, State, extent};
use crate::Error;

pub(super) fn key(state: usize) -> String {
    format!("n{state:03}")
}

/// Places the states from left to right. Loops are drawn by hand, so a state's box makes room for its own.
pub(super) fn laid_out(
    states: &[State],
    labels: &BTreeMap<(usize, usize), Vec<String>>,
) -> Graph<NodeLabel, EdgeLabel> {
    let mut graph = Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    let mut order: Vec<usize> = (0..states.len()).collect();
    order.sort_by_key(|&index| !states[index].is_initial);
    for index in order {
        let (width, height) = states[index].outer_size();
        let (loop_width, loop_height) = labels
            .get(&(index, index))
            .map(|lines| extent(lines))
            .map_or((0.0, 0.0), |(width, height)| (width, height + LOOP_HEIGHT - 8.0));
        graph.set_node(
            key(index),
            Some(NodeLabel {
                width: width.max(loop_width),
                height: height + 2.0 * loop_height,
                ..NodeLabel::default()
            }),
        );
    }
    for (&(from, to), lines) in labels.iter().filter(|((from, to), _)| from != to) {
        let (width, height) = extent(lines);
        graph.set_edge(
            key(from),
            key(to),
            Some(EdgeLabel {
                // A label without width would get no place.
                width: width.max(1.0),
                height,
                labelpos: LabelPos::Left,
                label_offset: 1.0,
                ..EdgeLabel::default()
            }),
            None,
        );
    }
    let options = LayoutOptions {
        rankdir: RankDir::LR,
        nodesep: 22.0,
        edgesep: 10.0,
        ranksep: 44.0,
        ..LayoutOptions::default()
    };
    dagre::layout(&mut graph, Some(options));
    graph
}

/// The library cannot be interrupted, so `arrange` runs on a thread that is left to finish alone if the
/// time runs out. The limits on a picture's size bound that work.
pub(super) fn in_time(
    budget: &Budget,
    arrange: impl FnOnce() -> Result<Picture, Error> + Send + 'static,
) -> Result<Picture, Error> {
    let (sender, finished) = mpsc::channel();
    budget.check()?;
    std::thread::Builder::new().spawn(move || _ = sender.send(arrange())).map_err(Error::Io)?;
    loop {
        match finished.recv_timeout(Duration::from_millis(20)) {
            Ok(picture) => return picture,
            Err(RecvTimeoutError::Timeout) => budget.check()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::Internal("the layout failed".to_owned()));
            }
        }
    }
}
