//! Splits a stream at LF, CR LF or CR.

use std::io::{BufRead, ErrorKind};

use khow_base::budget::Budget;
use khow_base::source::MAX_INPUT_BYTES;

use crate::Failure;

pub struct Lines<'a> {
    stream: &'a mut dyn BufRead,
    is_after_cr: bool,
}

impl<'a> Lines<'a> {
    pub fn new(stream: &'a mut dyn BufRead) -> Self {
        Self { stream, is_after_cr: false }
    }

    /// Puts the next line into `text`, with its end, and returns its length: zero after the last.
    /// A line is cut soon after the size limit.
    pub fn read(&mut self, text: &mut Vec<u8>, budget: &Budget) -> Result<usize, Failure> {
        text.clear();
        loop {
            let chunk = match self.stream.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                chunk => chunk.map_err(Failure::Unreadable)?,
            };
            if std::mem::take(&mut self.is_after_cr) && chunk.first() == Some(&b'\n') {
                self.stream.consume(1);
                continue;
            }
            let chunk = &chunk[..chunk.len().min(1 << 16)];
            let end = chunk.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let len = end.map_or(chunk.len(), |end| end + 1);
            text.extend_from_slice(&chunk[..len]);
            self.is_after_cr = end.is_some_and(|end| chunk[end] == b'\r');
            self.stream.consume(len);
            budget.spend(len).map_err(Failure::Stopped)?;
            if len == 0 || end.is_some() || text.len() >= MAX_INPUT_BYTES {
                return Ok(text.len());
            }
        }
    }
}
