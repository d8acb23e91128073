//! The product as its users meet it: the command line, the library and the docs.
#![cfg(all(feature = "cli", unix))]

mod brought;
mod certificates;
mod commands;
mod dialect;
mod docs;
mod epistemic;
mod graphviz;
mod latex;
mod library;
mod limits;
mod messages;
mod paper;
mod pddl;
mod planner;
mod plans;
mod policies;
mod shell;
mod stored;
mod strategic;
mod variants;
mod words;
