//! The `khow` executable. The command itself is in the library, so that the Python package has it too.

#[global_allocator]
static ALLOCATOR: khow::cli::Allocator = khow::cli::Allocator;

fn main() -> std::process::ExitCode {
    khow::cli::main(std::env::args_os()).into()
}
