//! Normalises names that were copied from PDFs and LaTeX sources.
//!
//! `𝑝₁′`, `p_{1}^\prime` and `p_1'` are one name. Quoted text is never normalised.

use std::borrow::Cow;

use khow_base::quoting::composed;
use unicode_normalization::char::decompose_compatible;

use super::atom::word_len;
use super::latex;

/// Appends `c`. A letter of a mathematical alphabet, a ligature or a variant of a Greek letter is replaced by
/// its compatibility decomposition (NFKD).
fn plain_letters(c: char, out: &mut String) {
    let is_styled = matches!(c,
        '\u{1d400}'..='\u{1d7ff}' | '\u{2102}'..='\u{2149}' | '\u{fb00}'..='\u{fb06}' | '\u{ff10}'..='\u{ff5a}'
        | 'ϕ' | 'ϵ' | 'ϑ' | 'ϖ' | 'ϱ' | 'ϰ' | 'µ');
    let first = out.len();
    if is_styled {
        decompose_compatible(c, |plain| out.push(plain));
    }
    if !is_styled || !out[first..].chars().all(char::is_alphanumeric) {
        out.truncate(first);
        out.push(c);
    }
}

pub fn is_subscript(c: char) -> bool {
    matches!(c, '₀'..='₉' | 'ₐ'..='ₜ' | 'ᵢ'..='ᵥ' | 'ⱼ')
}

/// The length of the run of subscripts that `text` begins with, if a letter follows it directly.
pub fn glued_subscript(text: &str) -> Option<usize> {
    let after = text.trim_start_matches(is_subscript);
    (after.len() < text.len() && after.starts_with(char::is_alphabetic)).then_some(text.len() - after.len())
}

/// `word` in plain letters, with `_` before each run of subscripts.
pub fn folded(word: &str) -> Cow<'_, str> {
    if word.is_ascii() {
        return Cow::Borrowed(word);
    }
    let mut plain = String::with_capacity(word.len());
    let mut is_lowered = false;
    for c in word.chars() {
        if is_subscript(c) {
            if !is_lowered && !plain.is_empty() && !plain.ends_with('_') {
                plain.push('_');
            }
            decompose_compatible(c, |letter| plain.push(letter));
        } else if c == 'ʹ' || c == 'ʼ' {
            plain.push('\'');
        } else {
            plain_letters(c, &mut plain);
        }
        is_lowered = is_subscript(c);
    }
    Cow::Owned(composed(&plain).into_owned())
}

/// Which alphabet a letter is from: zero for the plain ones.
fn alphabet(c: char) -> u32 {
    match c as u32 {
        code @ 0x1d400..=0x1d6a3 => 1 + (code - 0x1d400) / 52,
        // The italic h, and Greek, go with the italic letters.
        0x210e | 0x1d6a8..=0x1d7cb => 2,
        _ => 0,
    }
}

/// The length of the `A`, `E` or `U` that `text` begins with, if the next letter is in another font,
/// as in `𝖠𝑝`. Papers set no space there.
pub fn operator_letter(text: &str) -> Option<usize> {
    let mut letters = text.chars();
    let first = letters.next()?;
    let second = letters.next().filter(|c| c.is_alphabetic())?;
    let is_operator = || matches!(&*folded(&text[..first.len_utf8()]), "A" | "E" | "U");
    (alphabet(first) != alphabet(second) && !is_subscript(second) && is_operator())
        .then_some(first.len_utf8())
}

/// Appends the word that `text` begins with to `name`, and returns its length. That is zero if there is none.
pub fn read_word(text: &str, name: &mut String) -> usize {
    let len = match latex::greek_letter(text) {
        Some((letter, len)) => {
            name.push(letter);
            len
        }
        None => {
            name.push_str(&folded(&text[..word_len(text)]));
            word_len(text)
        }
    };
    if len == 0 { 0 } else { len + read_marks(&text[len..], name) }
}

/// Appends to `name` the subscripts and primes that `text` begins with, and returns their length.
pub fn read_marks(text: &str, name: &mut String) -> usize {
    const PRIMES: [(&str, &str); 8] = [
        ("′", "'"),
        ("’", "'"),
        ("″", "''"),
        ("‴", "'''"),
        ("^\\prime", "'"),
        ("^{\\prime}", "'"),
        ("^{\\prime\\prime}", "''"),
        ("^{'}", "'"),
    ];
    let mut at = 0;
    loop {
        let rest = &text[at..];
        let before = name.len();
        let len = if let Some((spelling, primes)) =
            PRIMES.iter().find(|(spelling, _)| rest.starts_with(spelling))
        {
            name.push_str(primes);
            spelling.len()
        } else if let Some(len) = name.ends_with('_').then(|| read_subscript(rest, name)).flatten() {
            len
        } else if rest.starts_with("\\_") {
            name.push('_');
            2
        } else if at > 0 && !text[..at].ends_with('}')
            || rest.starts_with(|c| matches!(c, '_' | '\'' | '0'..='9') || is_subscript(c))
        {
            // The word continues after a subscript or a prime. The `x` stands for what came before, so that
            // `folded` puts a `_` before a subscript.
            name.push_str(&folded(&format!("x{}", &rest[..word_len(rest)]))[1..]);
            word_len(rest)
        } else {
            0
        };
        if len == 0 {
            name.truncate(before);
            return at;
        }
        at += len;
    }
}

/// Reads `{i,j}`, `{\mathit{ann}}` or `\alpha`. A comma becomes `_`, and a plus `_plus_`.
fn read_subscript(text: &str, name: &mut String) -> Option<usize> {
    let mut at = 0;
    let mut depth = 0;
    let mut content = String::new();
    while at == 0 || depth > 0 || text[at..].starts_with('{') && content.is_empty() {
        let rest = &text[at..];
        at += match rest.chars().next()? {
            '{' => {
                depth += 1;
                1
            }
            '}' if depth > 0 => {
                depth -= 1;
                1
            }
            '\\' => match latex::greek_letter(rest) {
                Some((letter, len)) => {
                    content.push(letter);
                    len
                }
                None if rest.starts_with("\\_") => {
                    content.push('_');
                    2
                }
                None => Some(latex::command_name(rest)).filter(|name| latex::is_font(name))?.len() + 1,
            },
            _ if depth == 0 => return None,
            ' ' => 1,
            c @ (',' | '+' | '-') => {
                content.push_str(match c {
                    ',' => "_",
                    '+' => "_plus_",
                    _ => "-",
                });
                1
            }
            _ => {
                let len = Some(word_len(rest)).filter(|&len| len > 0)?;
                content.push_str(&folded(&rest[..len]));
                len
            }
        };
    }
    name.push_str(&content);
    (!content.is_empty()).then_some(at)
}
