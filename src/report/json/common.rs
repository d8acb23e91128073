//! The keys with which every answer begins.

use serde::Serialize;

use crate::{Stop, Verdict};

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(super) struct Head<'a> {
    verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    stopped: Option<StopCause>,
    /// Why there is no certificate, though one was asked for and this verdict has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate_declined: Option<&'a str>,
}

impl<'a> Head<'a> {
    pub fn new(verdict: Verdict, stop: Option<Stop>, certificate_declined: Option<&'a str>) -> Self {
        let stopped = stop.map(|stop| match stop {
            Stop::Timeout => StopCause::Timeout,
            Stop::Memory => StopCause::Memory,
            Stop::TooLarge => StopCause::Size,
            _ => StopCause::Interrupted,
        });
        Self { verdict, stopped, certificate_declined }
    }
}

/// What stopped the work; `size` is for a planning problem with too many states to list.
/// With any verdict but `UNKNOWN`, only the evidence is incomplete.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
enum StopCause {
    Timeout,
    Memory,
    Size,
    Interrupted,
}

/// For a key that is absent where its list would be empty.
pub(super) fn non_empty<T>(items: &[T]) -> Option<&[T]> {
    (!items.is_empty()).then_some(items)
}
