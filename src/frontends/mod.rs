//! The front ends. Each reads a request, calls the library, and presents its answer.

#[cfg(feature = "cli")]
mod arguments;
#[cfg(feature = "cli")]
pub mod cli;
#[cfg(feature = "playground")]
pub mod playground;
#[cfg(feature = "cli")]
mod server;
