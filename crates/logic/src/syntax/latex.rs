//! LaTeX: its commands for letters, fonts and spacing, and arbitrary text as the argument of one.

use crate::source::is_line_break;

const ESCAPES: [(char, &str); 13] = [
    ('\\', "\\textbackslash{}"),
    ('~', "\\textasciitilde{}"),
    ('^', "\\textasciicircum{}"),
    ('<', "\\textless{}"),
    ('>', "\\textgreater{}"),
    ('|', "\\textbar{}"),
    ('{', "\\{"),
    ('}', "\\}"),
    ('_', "\\_"),
    ('#', "\\#"),
    ('$', "\\$"),
    ('%', "\\%"),
    ('&', "\\&"),
];

/// Prefix of a control character, which is written by its number.
const BY_NUMBER: &str = "\\symbol{";

/// `text` for LaTeX's text mode, in which it stays text.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match ESCAPES.iter().find(|(special, _)| *special == c) {
            Some((_, spelling)) => escaped.push_str(spelling),
            None if c.is_control() || is_line_break(c) => {
                escaped.push_str(&format!("{BY_NUMBER}{}}}", u32::from(c)))
            }
            None => escaped.push(c),
        }
    }
    escaped
}

/// Reads the `{…}` group that `text` begins with, and returns its text with the length read.
pub fn read_group(text: &str) -> Option<(String, usize)> {
    let (mut content, mut rest) = (String::new(), text.strip_prefix('{')?);
    loop {
        let (c, len) = match rest.chars().next()? {
            '}' => return Some((content, text.len() - rest.len() + 1)),
            '\\' => match rest.strip_prefix(BY_NUMBER) {
                Some(digits) => {
                    let number = digits.split_once('}')?.0;
                    (char::from_u32(number.parse().ok()?)?, BY_NUMBER.len() + number.len() + 1)
                }
                None => ESCAPES
                    .iter()
                    .find(|(_, spelling)| rest.starts_with(spelling))
                    .map(|(c, spelling)| (*c, spelling.len()))?,
            },
            c if c == '{' || is_line_break(c) => return None,
            c => (c, c.len_utf8()),
        };
        content.push(c);
        rest = &rest[len..];
    }
}

/// A letter and its variant are one atom. The first spelling of each letter is the one that is written.
const GREEK: [(&str, char); 41] = [
    ("alpha", 'α'),
    ("beta", 'β'),
    ("gamma", 'γ'),
    ("delta", 'δ'),
    ("varepsilon", 'ε'),
    ("epsilon", 'ε'),
    ("zeta", 'ζ'),
    ("eta", 'η'),
    ("theta", 'θ'),
    ("vartheta", 'θ'),
    ("iota", 'ι'),
    ("kappa", 'κ'),
    ("varkappa", 'κ'),
    ("lambda", 'λ'),
    ("mu", 'μ'),
    ("nu", 'ν'),
    ("xi", 'ξ'),
    ("pi", 'π'),
    ("varpi", 'π'),
    ("rho", 'ρ'),
    ("varrho", 'ρ'),
    ("sigma", 'σ'),
    ("varsigma", 'ς'),
    ("tau", 'τ'),
    ("upsilon", 'υ'),
    ("varphi", 'φ'),
    ("phi", 'φ'),
    ("chi", 'χ'),
    ("psi", 'ψ'),
    ("omega", 'ω'),
    ("Gamma", 'Γ'),
    ("Delta", 'Δ'),
    ("Theta", 'Θ'),
    ("Lambda", 'Λ'),
    ("Xi", 'Ξ'),
    ("Pi", 'Π'),
    ("Sigma", 'Σ'),
    ("Upsilon", 'Υ'),
    ("Phi", 'Φ'),
    ("Psi", 'Ψ'),
    ("Omega", 'Ω'),
];

/// The letters after the backslash that `text` begins with; none if it begins otherwise.
pub fn command_name(text: &str) -> &str {
    let rest = text.strip_prefix('\\').unwrap_or("");
    &rest[..rest.bytes().take_while(u8::is_ascii_alphabetic).count()]
}

/// The letter whose command `text` begins with, and the length of that.
pub fn greek_letter(text: &str) -> Option<(char, usize)> {
    let name = command_name(text);
    let letter = if name == "ell" { 'l' } else { GREEK.iter().find(|(command, _)| *command == name)?.1 };
    Some((letter, 1 + name.len()))
}

/// Whether the command sets its argument in some font.
pub fn is_font(name: &str) -> bool {
    let family = name.strip_prefix("math").or(name.strip_prefix("text"));
    matches!(
        family,
        Some("" | "it" | "rm" | "sf" | "bf" | "tt" | "sc" | "cal" | "bb" | "frak" | "scr" | "up" | "normal")
    ) && name != "math"
        || matches!(name, "operatorname" | "boldsymbol" | "bm" | "mbox" | "emph")
}

/// What a piece of LaTeX that has no meaning of its own does to `&`.
#[derive(Clone, Copy, PartialEq)]
pub enum Filler {
    Plain,
    /// Until the table ends, `&` only aligns.
    BeginsTable,
    EndsTable,
}

/// The length of what `text` begins with, if that only makes space, sizes a bracket, switches the
/// font or frames a display.
pub fn filler(text: &str) -> Option<(usize, Filler)> {
    let name = command_name(text);
    let (len, after) = (1 + name.len(), text.get(1 + name.len()..)?);
    let group = |text: &str| {
        text.strip_prefix('{')?.bytes().take(200).position(|byte| byte == b'}').map(|inner| inner + 2)
    };
    let sizeless = name.strip_suffix(['l', 'r', 'm']).unwrap_or(name);
    let len = match name {
        "" if text.starts_with('$') => 1,
        "" if after.starts_with([',', ';', ':', '>', '!', ' ', '[', ']', '(', ')', '\\']) => 2,
        "left" | "right" => len + usize::from(after.starts_with('.')),
        _ if matches!(sizeless, "big" | "Big" | "bigg" | "Bigg") => len,
        "quad" | "qquad" | "enspace" | "thinspace" | "xspace" | "displaystyle" | "textstyle"
        | "ensuremath" | "nonumber" | "notag" | "mathrel" | "mathbin" | "mathop" | "mathord" | "rm"
        | "sf" | "bf" | "it" | "tt" | "cal" => len,
        "hspace" | "label" | "tag" => len + group(after)?,
        "begin" | "end" => {
            let environment = after[1..group(after)? - 1].trim_end_matches('*');
            let whole = len + group(after)?;
            return match environment {
                "equation" | "displaymath" | "math" | "gather" | "gathered" | "multline" => {
                    Some((whole, Filler::Plain))
                }
                "align" | "aligned" | "split" | "eqnarray" | "array" if name == "end" => {
                    Some((whole, Filler::EndsTable))
                }
                "align" | "aligned" | "split" | "eqnarray" => Some((whole, Filler::BeginsTable)),
                "array" => Some((whole + group(&text[whole..])?, Filler::BeginsTable)),
                _ => None,
            };
        }
        _ => return None,
    };
    Some((len, Filler::Plain))
}
