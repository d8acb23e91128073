//! Answers as the objects of `--json`.

mod outcome;
mod planning;
