//! The product as its users meet it: the command line, the library and the docs.
#![cfg(all(feature = "cli", unix))]

mod certificates;
mod commands;
mod derived;
mod docs;
mod epistemic;
mod foreign_input;
mod format_compatibility;
mod graphviz;
mod hints;
mod latex;
mod library;
mod limits;
mod messages;
mod paper;
mod pddl;
mod pddl_leniency;
mod plan_text;
mod planner;
mod policies;
mod probabilistic;
mod shell;
mod strategic;
mod variants;
