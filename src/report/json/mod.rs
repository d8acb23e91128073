//! The objects of `--json`, as serde structs. They are the one definition of the shape of an answer.
//!
//! `schema` derives `docs/answer.schema.json` from them. The page's types are generated from that file, and a test
//! holds Python's dataclasses to it. So after a change here, run `KHOW_UPDATE_DOCS=1 cargo test --lib schema`, and
//! let `npm run check` and `pytest` say what else must follow.
//!
//! Each struct borrows from the answer, so a large model is streamed and never copied. The order of its fields is the
//! order of its keys, which users may rely on, and its comments become the descriptions in the schema. A part of an
//! answer whose fields are already its JSON, such as `Plan`, derives `Serialize` where it is defined.

mod common;
#[cfg(feature = "playground")]
pub mod error;
mod evidence;
mod outcome;
mod planning;
#[cfg(all(test, feature = "cli"))]
mod schema;
