//! The JSON model format.

mod agents;
mod answer;
mod batch;
mod observers;
mod read;
mod slices;
mod write;

pub use read::read;
pub use write::Json;
