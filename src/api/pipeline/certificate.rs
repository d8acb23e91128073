//! What all certificates share: their first and last lines when they are written, and their decoding when they are checked.
//!
//! A certificate is never needed for a verdict. If it is too large or the time runs out, it is *declined*, and the verdict stands.

use std::io::{self, BufRead, BufReader, Cursor, Read, Write};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use khow_base::budget::Budget;
use khow_certificate_checker::Failure;
use khow_logic::certificate::{Unwritten, Writer};

use crate::api::error::io_error;
use crate::api::pipeline::sat_instance::SatInstance;
use crate::{Error, Outcome, Question, Stop, Verdict};

/// Writes the first line of a certificate. If it grows past `most_bytes`, it is declined.
pub(crate) fn begin<'a>(
    kind: &str,
    out: &'a mut dyn Write,
    most_bytes: usize,
    budget: &'a Budget,
) -> Writer<'a> {
    let mut writer = Writer::new(out, most_bytes, budget);
    writer.word("khow").word(kind).number(1).end_line();
    writer
}

/// Writes the last line. Returns whether the certificate is whole. If it is declined, `declined` and `warnings` say why.
pub(crate) fn conclude(
    mut writer: Writer<'_>,
    verdict: Verdict,
    most_bytes: usize,
    declined: &mut Option<String>,
    warnings: &mut Vec<String>,
) -> Result<bool, Error> {
    if verdict == Verdict::Unknown {
        return Ok(false);
    }

    writer.word("qed").word(&verdict.to_string()).end_line();
    let message = match writer.finish() {
        Ok(()) => return Ok(true),
        Err(Unwritten::Io(error)) => return Err(Error::Io(error)),
        Err(Unwritten::Stopped(stop)) => unfinished(stop),
        Err(Unwritten::TooLarge) => {
            let limit = if most_bytes >> 20 > 0 {
                format!("{} MiB", most_bytes >> 20)
            } else {
                format!("{most_bytes} bytes")
            };
            format!(
                "the verdict stands, but its certificate is declined as too large: it would pass the limit of {limit}, or take too many outcomes or states to list"
            )
        }
    };
    warnings.push(declined.insert(message).clone());
    Ok(false)
}

/// The message for a certificate that `stop` cut short after the verdict was known.
pub(crate) fn unfinished(stop: Stop) -> String {
    format!("the verdict stands, but its certificate was not finished: {stop}")
}

/// Gives the decoded `stream` to `check`, which returns the verdict that it shows. The outcome is `Verified` or `Rejected`.
pub(crate) fn verified(
    stream: &mut dyn BufRead,
    budget: &Budget,
    check: impl FnOnce(&mut dyn BufRead) -> Result<Verdict, Failure>,
) -> Result<Outcome, Error> {
    match decoded(stream).map_err(Failure::Unreadable).and_then(|mut text| check(&mut text)) {
        Ok(verdict) => Ok(Outcome { certifies: Some(verdict), ..Outcome::new(Verdict::Verified) }),
        Err(Failure::Rejected(rejection)) => {
            Ok(Outcome { rejection: Some(rejection), ..Outcome::new(Verdict::Rejected) })
        }
        Err(Failure::UnknownVersion(version)) => Err(Error::Refused(format!(
            "the certificate has format version {version}, which this release of khow cannot read"
        ))),
        Err(Failure::Unreadable(error)) => Err(io_error(error, budget)),
        Err(Failure::Stopped(stop)) => Err(stop.into()),
    }
}

/// Checks a certificate for `Unsat` or `Valid`.
pub(crate) fn verify_refutation(
    question: &Question,
    stream: &mut dyn BufRead,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let instance = SatInstance::of(question)?;
    let mut stats = Vec::new();
    let outcome = verified(stream, budget, |text| {
        let steps = khow_certificate_checker::verify(&instance.arena, &instance.formulas, text, budget)?;
        stats.push(("steps", steps as u64));
        Ok(instance.verdict(false))
    })?;
    Ok(Outcome { stats, ..outcome })
}

/// Converts `stream` to UTF-8 if it is in UTF-16, as some shells save it. A certificate begins with an ASCII
/// character, so its first two bytes show the encoding.
fn decoded<'a>(stream: &'a mut dyn BufRead) -> io::Result<Box<dyn BufRead + 'a>> {
    let mut head = Vec::new();
    stream.take(2).read_to_end(&mut head)?;
    let encoding = match head[..] {
        [0xff, 0xfe] | [1..=127, 0] => UTF_16LE,
        [0xfe, 0xff] | [0, 1..=127] => UTF_16BE,
        _ => return Ok(Box::new(Cursor::new(head).chain(stream))),
    };
    let decoder =
        DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(Cursor::new(head).chain(stream));
    Ok(Box::new(BufReader::new(decoder)))
}
