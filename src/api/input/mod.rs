//! What a caller gives to the library: formulas, models and planning problems, and the requests that are made of them.

pub mod evaluation;
pub mod formula;
pub mod ground;
pub mod model;
pub mod planning_request;
pub mod problem;
pub mod question;
pub mod sight;
