//! Reads one request of the playground from standard input, and writes the reply. With no request, it lists the examples.
//!
//! Each run has a fresh instance, so nothing outlives it, even where it is killed or runs out of memory.

use std::io::{self, Write};
use std::time::Duration;

use khow::Control;
use khow::playground::{Request, examples};
use serde_json::json;

const USUAL_TIME: Duration = Duration::from_secs(30);
const LONGEST_TIME: Duration = Duration::from_secs(3600);

/// `worker.js` recognises this message, and the one that Rust prints when an allocation fails.
extern "C" fn out_of_memory() -> ! {
    _ = io::stderr().write_all(b"out of memory");
    std::process::abort()
}

fn main() -> io::Result<()> {
    khow_sat::on_memory_refused(out_of_memory);
    let request = io::read_to_string(io::stdin())?;
    let reply = match serde_json::from_str::<Request>(&request) {
        _ if request.is_empty() => examples::all(),
        Ok(request) => request.answer(USUAL_TIME, LONGEST_TIME, &Control::new()),
        Err(error) => json!({"error": {"message": error.to_string()}}),
    };
    io::stdout().write_all(reply.to_string().as_bytes())
}
