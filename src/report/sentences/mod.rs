//! The sentences that both reports have: the text prints them, and the JSON has them under the key `text`.

pub mod outcome;
pub mod planning;
