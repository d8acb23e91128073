//! Certificates as shells and editors save them.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// `stream` in UTF-8, if it is in UTF-16. A certificate begins with a letter, so two bytes tell.
pub(crate) fn decoded<'a>(stream: &'a mut dyn BufRead) -> io::Result<Box<dyn BufRead + 'a>> {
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
