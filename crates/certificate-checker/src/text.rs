//! Reads a certificate as a stream of lines and words, holding one line at a time. Lines end at LF, CR LF or CR.

use std::io::{self, BufRead, ErrorKind};

use khow_base::budget::{Budget, Stop};
use khow_base::source::{MAX_INPUT_BYTES, decode, quoted};

use crate::failure::{Failure, Rejection};

/// A [`Failure`] that does not know its line yet.
pub enum Fault {
    Wrong(&'static str),
    Stopped(Stop),
    UnknownVersion(String),
    Unreadable(io::Error),
}

impl From<&'static str> for Fault {
    fn from(reason: &'static str) -> Self {
        Self::Wrong(reason)
    }
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

pub type Checked<T = ()> = Result<T, Fault>;

pub fn require(holds: bool, reason: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(reason.into()) }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Refutation,
    Evaluation,
    Planning,
}

/// Each format, with the start of its first line, its latest version, and the message for when another format was
/// expected.
const FORMATS: [(Format, &str, u8, &str); 3] = [
    (
        Format::Refutation,
        "khow refutation ",
        3,
        "this certificate is from `sat` or `valid`, so it is about a formula alone",
    ),
    (
        Format::Evaluation,
        "khow evaluation ",
        1,
        "this certificate is from `check`, so it is about a formula in a model",
    ),
    (
        Format::Planning,
        "khow planning ",
        1,
        "this certificate is from `plan`, so it is about a problem and its domain, with no formula",
    ),
];

pub struct Text<'a> {
    stream: &'a mut dyn BufRead,
    is_after_cr: bool,
    /// A line that has been read ahead, but not consumed.
    peeked: Option<Line>,
    lines_read: usize,
    /// The line that a rejection will name. It is the last one consumed, but a deferred check sets it to the line that
    /// it is about.
    pub line: usize,
    pub step: Option<usize>,
    pub version: u8,
    pub budget: &'a Budget,
}

pub struct Line(Vec<u8>);

impl Line {
    pub fn words(&self) -> Words<'_> {
        Words(&self.0)
    }
}

impl<'a> Text<'a> {
    /// Checks the first line, lets `body` read the rest, and makes sure that nothing follows.
    pub fn read<T>(
        stream: &'a mut dyn BufRead,
        format: Format,
        budget: &'a Budget,
        body: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Result<T, Failure> {
        let mut text = Self {
            stream,
            is_after_cr: false,
            peeked: None,
            lines_read: 0,
            line: 1,
            step: None,
            version: 0,
            budget,
        };
        let checked = text.header(format).and_then(|()| body(&mut text));
        checked.and_then(|shown| text.nothing_more().map(|()| shown)).map_err(|fault| match fault {
            Fault::Wrong(reason) => {
                Failure::Rejected(Rejection { line: text.line, step: text.step, reason: reason.to_owned() })
            }
            Fault::Stopped(stop) => Failure::Stopped(stop),
            Fault::UnknownVersion(version) => Failure::UnknownVersion(version),
            Fault::Unreadable(error) => Failure::Unreadable(error),
        })
    }

    fn header(&mut self, expected: Format) -> Checked {
        let line = self.next_raw()?;
        let line = String::from_utf8_lossy(&line);
        let line = line.trim_start_matches('\u{feff}').trim_end();
        for (format, start, latest, misplaced) in FORMATS {
            let Some(version) = line.strip_prefix(start) else { continue };
            require(format == expected, misplaced)?;
            let known = (1..=latest).find(|known| known.to_string() == version);
            self.version = known.ok_or_else(|| Fault::UnknownVersion(quoted(version)))?;
            return Ok(());
        }
        Err("this is no certificate: expected `khow refutation 1`, `khow evaluation 1`, `khow planning 1`, or a later version".into())
    }

    fn nothing_more(&mut self) -> Checked {
        let is_done = self.next_with_words()?.is_none();
        self.line = self.lines_read;
        require(is_done, "the proof goes on after `qed`")
    }

    /// The next line with its line ending. It is empty at the end of the stream.
    fn next_raw(&mut self) -> Checked<Vec<u8>> {
        let mut line = Vec::new();
        self.lines_read += 1;
        loop {
            let chunk = match self.stream.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                chunk => chunk.map_err(Fault::Unreadable)?,
            };
            if std::mem::take(&mut self.is_after_cr) && chunk.first() == Some(&b'\n') {
                self.stream.consume(1);
                continue;
            }
            let chunk = &chunk[..chunk.len().min(1 << 16)];
            let end = chunk.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let len = end.map_or(chunk.len(), |end| end + 1);
            line.extend_from_slice(&chunk[..len]);
            self.is_after_cr = end.is_some_and(|end| chunk[end] == b'\r');
            self.stream.consume(len);
            self.budget.spend(len)?;

            if line.len() >= MAX_INPUT_BYTES {
                const { assert!(MAX_INPUT_BYTES == 512 << 20) };
                self.line = self.lines_read;
                return Err("the line is longer than the limit of 512 MiB".into());
            }
            if len == 0 || end.is_some() {
                return Ok(line);
            }
        }
    }

    /// The next line that is neither blank nor a comment.
    fn next_with_words(&mut self) -> Checked<Option<Line>> {
        while self.peeked.is_none() {
            let line = self.next_raw()?;
            match Words(&line).next() {
                None if line.is_empty() => break,
                None | Some([b'#', ..]) => {}
                Some(_) => self.peeked = Some(Line(line)),
            }
        }
        Ok(self.peeked.take())
    }

    /// The next line, which must exist.
    pub fn next(&mut self) -> Checked<Line> {
        self.step = None;
        let line = self.next_with_words()?;
        self.line = self.lines_read;
        self.budget.report(|| format!("{} lines checked", self.line));
        Ok(line.ok_or("the proof ends before `qed`; it may be truncated")?)
    }

    /// The next line, if it begins with `word`.
    pub fn next_if(&mut self, word: &[u8]) -> Checked<Option<Line>> {
        self.next_among(&[word])
    }

    /// The next line, if it begins with one of `words`.
    pub fn next_among(&mut self, words: &[&[u8]]) -> Checked<Option<Line>> {
        let line = self.next()?;
        if words.contains(&line.words().expect()?) {
            return Ok(Some(line));
        }
        self.peeked = Some(line);
        Ok(None)
    }

    /// The next line, which must begin with `word`.
    pub fn expect(&mut self, word: &[u8], otherwise: &'static str) -> Checked<Line> {
        Ok(self.next_if(word)?.ok_or(otherwise)?)
    }

    /// Reads the line `qed VERDICT`.
    pub fn conclude(&mut self, verdict: &str) -> Checked {
        let line = self.expect(b"qed", "expected `qed`")?;
        let mut words = line.words().rest();
        require(
            words.next() == Some(verdict.as_bytes()),
            "the evidence shows another verdict than the one after `qed`",
        )?;
        words.finish()
    }
}

/// The rest of a line.
pub struct Words<'a>(&'a [u8]);

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.0.trim_ascii_start();
        let (word, tail) = rest.split_at(rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len()));
        self.0 = tail;
        (!word.is_empty()).then_some(word)
    }
}

impl<'a> Words<'a> {
    /// Skips the first word.
    pub fn rest(mut self) -> Self {
        self.next();
        self
    }

    pub fn expect(&mut self) -> Checked<&'a [u8]> {
        Ok(self.next().ok_or("the line ends too soon")?)
    }

    /// The next word, as an [`index`].
    pub fn index(&mut self, count: usize, otherwise: &'static str) -> Checked<u32> {
        index(self.expect()?, count, otherwise)
    }

    /// The words up to a colon, which is skipped, or else up to the end.
    pub fn before_colon(&mut self) -> impl Iterator<Item = &'a [u8]> {
        self.take_while(|&word| word != b":")
    }

    /// The rest of the line, as a JSON string.
    pub fn name(self) -> Checked<String> {
        let name = (serde_json::from_slice(self.0).ok())
            .or_else(|| serde_json::from_str(&decode(self.0.to_vec()).ok()?).ok());
        Ok(name.ok_or("expected a name as a JSON string")?)
    }

    pub fn finish(mut self) -> Checked {
        require(self.next().is_none(), "the line goes on too long")
    }
}

#[inline]
pub fn number(word: &[u8]) -> Checked<usize> {
    let digit =
        |total: usize, byte: &u8| byte.is_ascii_digit().then(|| total * 10 + usize::from(byte - b'0'));
    let number = Some(word)
        .filter(|word| (1..=9).contains(&word.len()))
        .and_then(|word| word.iter().try_fold(0, digit));
    Ok(number.ok_or("expected a number below 10^9")?)
}

/// Parses a number, which must be below `count`.
#[inline]
pub fn index(word: &[u8], count: usize, otherwise: &'static str) -> Checked<u32> {
    let number = number(word)?;
    require(number < count, otherwise).map(|()| number as u32)
}
