//! Input text: decoding, and messages that point into it.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::budget::Stop;

/// A reader reports at most this many warnings, so that one repeated mistake does not flood the output.
pub const MOST_WARNINGS: usize = 10;

/// The largest formula or model file. It keeps every offset and index within 32 bits.
pub const MAX_INPUT_BYTES: usize = 512 << 20;

/// An error or a warning about the bytes `start..end` of some text. The `khow` crate renders it as a
/// diagnostic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    pub start: usize,
    pub end: usize,
    pub message: String,
    /// A related offset with its description, such as that of a bracket which is still open.
    pub related: Option<(usize, &'static str)>,
}

impl Remark {
    pub fn new(start: usize, end: usize, message: impl Into<String>) -> Self {
        Self { start, end, message: message.into(), related: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadError {
    Invalid(Box<Remark>),
    Stopped(Stop),
}

impl From<Remark> for ReadError {
    fn from(remark: Remark) -> Self {
        Self::Invalid(Box::new(remark))
    }
}

impl From<Stop> for ReadError {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

pub fn check_size(text: &str) -> Result<(), Remark> {
    if text.len() > MAX_INPUT_BYTES {
        return Err(Remark::new(
            0,
            0,
            format!("the input is larger than the limit of {} MiB", MAX_INPUT_BYTES >> 20),
        ));
    }
    Ok(())
}

/// Decodes UTF-8, UTF-16 or Windows-1252, and drops a byte-order mark.
///
/// An invalid sequence is an error, never a replacement character, since two different atoms must not become
/// one. The error comes with the text before that sequence.
pub fn decode(bytes: Vec<u8>) -> Result<String, (String, Remark)> {
    // Mostly ASCII text in UTF-16 has a zero in every other byte, which shows the byte order.
    let unmarked_utf16 = || {
        let zeros =
            |parity| bytes.iter().take(512).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
        let even = zeros(0);
        let odd = zeros(1);
        let units = bytes.len().min(512) / 2;
        (4 * even.abs_diff(odd) > units).then_some((if odd > even { UTF_16LE } else { UTF_16BE }, 0))
    };

    let Some((encoding, mark)) = Encoding::for_bom(&bytes).or_else(unmarked_utf16) else {
        return String::from_utf8(bytes).or_else(|error| decode_legacy(error.as_bytes()));
    };

    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if !damaged {
        return Ok(text.into_owned());
    }
    let intact = text.find('\u{fffd}').unwrap_or(0);
    let message = format!("the file begins as {} but is not valid {0} here", encoding.name());
    Err((text[..intact].to_owned(), Remark::new(intact, intact, message)))
}

/// Decodes invalid UTF-8 as Windows-1252. If it also has accented letters or operators in valid UTF-8, it
/// mixes encodings and is refused.
fn decode_legacy(bytes: &[u8]) -> Result<String, (String, Remark)> {
    let is_telling = |c: char| matches!(c, '\u{a0}'..='\u{ff}' | '\u{2000}'..='\u{2fff}');
    if !bytes.utf8_chunks().any(|chunk| chunk.valid().contains(is_telling)) {
        return Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned());
    }
    let intact = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let message = "the file mixes encodings: parts of it are UTF-8, but the next byte is not; expected one encoding throughout";
    Err((intact.to_owned(), Remark::new(intact.len(), intact.len(), message)))
}

pub fn is_line_break(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// White space, with the invisible characters that pasting and old editors leave behind.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{200e}' | '\u{200f}' | '\u{1a}')
}

/// The line and column of a byte offset, both from 1, and the offset at which that line starts.
pub fn locate(text: &str, offset: usize) -> (usize, usize, usize) {
    let mut line = 1;
    let mut line_start = 0;
    let mut previous = '\0';
    for (at, c) in text[..offset].char_indices() {
        if is_line_break(c) {
            line += usize::from((previous, c) != ('\r', '\n'));
            line_start = at + c.len_utf8();
        }
        previous = c;
    }
    (line, text[line_start..offset].trim_start_matches('\u{feff}').chars().count() + 1, line_start)
}

/// `text` in backquotes for a message: short, and with no control characters.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown = printable(&text.chars().take(LONGEST).collect::<String>());
    format!("`{shown}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// `text` with its control characters spelled out, so that it cannot drive a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || is_line_break(c) {
            shown.extend(c.escape_unicode());
        } else {
            shown.push(c);
        }
    }
    shown
}
