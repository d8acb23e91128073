use crate::Status;
pub fn run(_: &crate::args::Serve) -> Result<Status, khow::Error> {
    Ok(Status::Verdict)
}
