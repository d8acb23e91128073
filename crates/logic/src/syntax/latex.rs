//! The subset of LaTeX that formulas use: commands for letters, fonts and spacing, and the escaping of text.

use khow_base::source::{is_blank, is_line_break};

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

/// Signs that only math mode has.
const SIGNS: [(&str, char); 12] = [
    ("lnot", '¬'),
    ("land", '∧'),
    ("lor", '∨'),
    ("to", '→'),
    ("leftarrow", '←'),
    ("leftrightarrow", '↔'),
    ("leq", '≤'),
    ("geq", '≥'),
    ("neq", '≠'),
    ("in", '∈'),
    ("emptyset", '∅'),
    ("infty", '∞'),
];
/// How version 1 of the format wrote a control character.
const BY_NUMBER: &str = "\\symbol{";
/// A character that pdfLaTeX has no glyph for is shown as its code point, in a box.
const BY_CODE: &str = "\\fbox{U+";

/// Whether pdfLaTeX can set `c` as it is, with no package.
fn is_in_fonts(c: char) -> bool {
    matches!(c, ' '..='~' | '¡'..='ž' | '–' | '—' | '‘' | '’' | '“' | '”' | '…')
        && !"\u{ad}«»ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų".contains(c)
}

/// The command for a Greek letter, without its backslash.
pub fn greek_command(letter: char) -> Option<&'static str> {
    GREEK.iter().find(|&&(_, known)| known == letter).map(|&(command, _)| command)
}

/// Escapes `text` for LaTeX's text mode, so that none of it is read as a command.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        let command = || GREEK.iter().chain(&SIGNS).find(|&&(_, known)| known == c);
        if let Some((_, spelling)) = ESCAPES.iter().find(|(special, _)| *special == c) {
            escaped.push_str(spelling);
        } else if let Some((command, _)) = (!c.is_ascii()).then(command).flatten() {
            escaped.extend(["\\(\\", command, "\\)"]);
        } else if ('₀'..='₉').contains(&c) {
            escaped.push_str(&format!("\\(_{}\\)", u32::from(c) - u32::from('₀')));
        } else if is_in_fonts(c) {
            escaped.push(c);
        } else {
            escaped.push_str(&format!("{BY_CODE}{:04X}}}", u32::from(c)));
        }
    }
    escaped
}

/// The character that the command at the start of `text` stands for, and the command's length.
fn unescaped(text: &str) -> Option<(char, usize)> {
    let numbered = |prefix: &str, radix: u32| {
        let digits = text.strip_prefix(prefix)?.split_once('}')?.0;
        Some((char::from_u32(u32::from_str_radix(digits, radix).ok()?)?, prefix.len() + digits.len() + 1))
    };
    let in_math = || {
        let name = command_name(text.strip_prefix("\\(")?);
        let &(_, c) = GREEK.iter().chain(&SIGNS).find(|(command, _)| *command == name)?;
        text[3 + name.len()..].starts_with("\\)").then_some((c, name.len() + 5))
    };
    let subscript = || {
        let [digit, b'\\', b')', ..] = *text.strip_prefix("\\(_")?.as_bytes() else { return None };
        Some((char::from_u32(u32::from('₀') + char::from(digit).to_digit(10)?)?, "\\(_0\\)".len()))
    };
    let special = || {
        ESCAPES
            .iter()
            .find(|(_, spelling)| text.starts_with(spelling))
            .map(|(c, spelling)| (*c, spelling.len()))
    };
    numbered(BY_NUMBER, 10)
        .or_else(|| numbered(BY_CODE, 16))
        .or_else(in_math)
        .or_else(subscript)
        .or_else(special)
}

/// Reads the `{…}` group that `text` begins with, and returns its text with the length read.
pub fn read_group(text: &str) -> Option<(String, usize)> {
    let mut content = String::new();
    let mut rest = text.strip_prefix('{')?;
    loop {
        let (c, len) = match rest.chars().next()? {
            '}' => return Some((content, text.len() - rest.len() + 1)),
            '\\' => unescaped(rest)?,
            c if c == '{' || is_line_break(c) => return None,
            c => (c, c.len_utf8()),
        };
        content.push(c);
        rest = &rest[len..];
    }
}

/// A letter and its variant, such as `\phi` and `\varphi`, are one atom. Output uses the first spelling of
/// each.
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

/// The letter whose command `text` begins with, and the command's length.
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

/// A *filler* is a piece of LaTeX that only affects layout. Its kind says how it changes the meaning of `&`.
#[derive(Clone, Copy, PartialEq)]
pub enum Filler {
    Plain,
    /// Until the table ends, `&` only aligns.
    BeginsTable,
    EndsTable,
}

/// `text` without the spaces and the commands for spacing or size that it begins with, up to the end of its line.
pub fn after_fillers(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c| is_blank(c) && !is_line_break(c));
        match filler(text).filter(|_| text.starts_with('\\') && !text.starts_with("\\\\")) {
            Some((len, _)) => text = &text[len..],
            None => return text,
        }
    }
}

/// The length and kind of the filler that `text` begins with: a command that makes space, sizes a bracket,
/// switches the font or frames a display.
pub fn filler(text: &str) -> Option<(usize, Filler)> {
    let name = command_name(text);
    let len = 1 + name.len();
    let after = text.get(1 + name.len()..)?;
    // The search for a closing brace is bounded, so that unclosed groups cannot make lexing quadratic.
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
