//! The names of atoms.
//!
//! An atom is its canonical name, wherever it is written: bare, in quotes, or in a model. The
//! canonical name is in Unicode's composed form, with no spaces around arguments.

use std::borrow::Cow;

use khow_base::quoting::composed;
use khow_base::source::is_blank;

#[inline]
pub fn starts_word(c: char) -> bool {
    c == '_' || c.is_alphabetic()
}

#[inline]
fn continues_word(c: char) -> bool {
    if c.is_ascii() {
        c.is_ascii_alphanumeric() || c == '_' || c == '\''
    } else {
        c.is_alphanumeric() || unicode_ident::is_xid_continue(c)
    }
}

/// The length of the run of letters, digits, `_`, `'` and inner hyphens that `text` begins with.
#[inline]
pub fn word_len(text: &str) -> usize {
    let is_inner_hyphen = |at: usize| at > 0 && text[at + 1..].starts_with(continues_word);
    let end = text.char_indices().find(|&(at, c)| !(continues_word(c) || c == '-' && is_inner_hyphen(at)));
    end.map_or(text.len(), |(at, _)| at)
}

/// Appends the argument list that `text` begins with to `name`, without its spaces. Returns the length read,
/// or the offset of a fault. `read_word` appends one word and returns its length, which is zero if there is
/// none.
pub fn read_arguments(
    text: &str,
    name: &mut String,
    read_word: fn(&str, &mut String) -> usize,
) -> Result<usize, usize> {
    // `previous` is the last token: a bracket, a comma, or `w` for a word.
    let mut at = 0;
    let mut depth = 0_usize;
    let mut previous = 'w';
    loop {
        at = text.len() - text[at..].trim_start_matches(is_blank).len();
        let rest = &text[at..];
        let (class, len) = match (previous, rest.chars().next()) {
            ('w', Some('(')) => {
                depth += 1;
                ('(', 1)
            }
            ('w' | ')', Some(')')) => {
                depth -= 1;
                (')', 1)
            }
            ('w' | ')', Some(',')) => (',', 1),
            ('(' | ',', _) => ('w', Some(read_word(rest, name)).filter(|&len| len > 0).ok_or(at)?),
            _ => return Err(at),
        };
        if class != 'w' {
            name.push(class);
        }
        at += len;
        previous = class;
        if depth == 0 {
            return Ok(at);
        }
    }
}

/// `name` without spaces, if it is a word with an argument list.
pub fn tidy_application(name: &str) -> Option<String> {
    let (head, arguments) = name.split_at(word_len(name));
    if !head.starts_with(starts_word) || !arguments.starts_with('(') {
        return None;
    }
    let mut tidy = head.to_owned();
    let verbatim = |text: &str, name: &mut String| {
        name.push_str(&text[..word_len(text)]);
        word_len(text)
    };
    (read_arguments(arguments, &mut tidy, verbatim) == Ok(arguments.len())).then_some(tidy)
}

pub fn canonical_atom(name: &str) -> Cow<'_, str> {
    let name = composed(name);
    if name.ends_with(')') { tidy_application(&name).map_or(name, Cow::Owned) } else { name }
}
