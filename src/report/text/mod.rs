//! The `Display` of answers, which is the command line's report. Long lists are cut; the JSON has them whole.

mod model;
mod outcome;
mod planning;
mod policy;
mod strategy;
