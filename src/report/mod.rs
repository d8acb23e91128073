//! Presents answers: as text, as JSON, and for a policy as a graph. It reads their data, and computes no verdict.

pub mod json;
mod policy_graph;
mod sentences;
mod text;
