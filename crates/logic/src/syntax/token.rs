//! Tokens and their spellings.

use crate::formula::{Abbreviation, Id, Op};
use crate::modality;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Atom(Id),
    Constant(bool),
    Kh(modality::Kind),
    Prefix(Op),
    /// `M` or `Kw`, with its agent.
    Abbreviation(Abbreviation, u32),
    Infix(Op),
    /// A bare `A`, `E` or `U`: this operator if an operand follows, else an atom.
    Letter(Op),
    /// A bracket, by its opening character.
    Open(u8),
    Close(u8),
    Comma,
    Semicolon,
    /// The `begin` and `end` of the intohylo syntax.
    Begin,
    End,
    EndOfInput,
}

impl Kind {
    pub const KH: Self = Self::Kh(modality::Kind::Plain);

    pub fn starts_operand(self) -> bool {
        matches!(
            self,
            Self::Atom(_)
                | Self::Constant(_)
                | Self::Kh(_)
                | Self::Prefix(_)
                | Self::Abbreviation(..)
                | Self::Letter(_)
                | Self::Open(_)
        )
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
    pub line: u32,
    /// Whether a line break stands between this token and the one before.
    pub starts_line: bool,
}

/// The symbol that `text` begins with, and its length in bytes.
#[inline]
pub fn symbol(text: &str) -> Option<(Kind, usize)> {
    use Kind::{Close, Comma, Constant, Infix, Open, Prefix, Semicolon};
    Some(match text.as_bytes() {
        [b'[', b']', ..] => (Prefix(Op::Everywhere), 2),
        [bracket @ (b'(' | b'{' | b'['), ..] => (Open(*bracket), 1),
        [b')', ..] => (Close(b'('), 1),
        [b'}', ..] => (Close(b'{'), 1),
        [b']', ..] => (Close(b'['), 1),
        [b',', ..] => (Comma, 1),
        [b';', ..] => (Semicolon, 1),
        [b'~' | b'!', ..] => (Prefix(Op::Not), 1),
        [b'&', b'&', ..] | [b'/', b'\\', ..] => (Infix(Op::And), 2),
        [b'&', ..] => (Infix(Op::And), 1),
        [b'|', b'|', ..] | [b'\\', b'/', ..] => (Infix(Op::Or), 2),
        [b'|', ..] => (Infix(Op::Or), 1),
        [b'-' | b'=', b'>', ..] => (Infix(Op::Implies), 2),
        [b'<', b'-' | b'=', b'>', ..] => (Infix(Op::Iff), 3),
        [b'-', b'-', b'>', ..] | [b'=', b'=', b'>', ..] => (Infix(Op::Implies), 3),
        [b'<', b'-', b'-', b'>', ..] | [b'<', b'=', b'=', b'>', ..] => (Infix(Op::Iff), 4),
        [b'\\', b'&', ..] => (Infix(Op::And), 2),
        // Text copied from a PDF has each long arrow as two characters.
        [b'=', ..] if text.starts_with("=⇒") => (Infix(Op::Implies), "=⇒".len()),
        [0xe2, ..] if text.starts_with("⇐⇒") || text.starts_with("←→") => {
            (Infix(Op::Iff), "⇐⇒".len())
        }
        [b'<', b'>', ..] => (Prefix(Op::Somewhere), 2),
        [0x80..=0xff, ..] => {
            let c = text.chars().next()?;
            let kind = match c {
                '⊤' | '⟙' => Constant(true),
                '⊥' | '⟂' | '⟘' => Constant(false),
                '¬' | '￢' | '∼' | '～' | '˜' => Prefix(Op::Not),
                '□' | '◻' | '☐' | '■' | '◼' | '⬜' | '▢' | '◽' => Prefix(Op::Everywhere),
                '◇' | '◊' | '⋄' | '♢' | '♦' | '◆' | '⬦' | '⬨' | '⟡' => {
                    Prefix(Op::Somewhere)
                }
                '∧' | '⋀' | '＆' => Infix(Op::And),
                '∨' | '⋁' | '∣' | '｜' => Infix(Op::Or),
                '→' | '⇒' | '⟶' | '⟹' | '⊃' | '⇾' | '➔' | '➝' => Infix(Op::Implies),
                '↔' | '⇔' | '⟷' | '⟺' | '≡' => Infix(Op::Iff),
                '（' => Open(b'('),
                '）' => Close(b'('),
                '，' => Comma,
                '；' => Semicolon,
                '−' | '–' if text[c.len_utf8()..].starts_with(['>', '→']) => {
                    return Some((
                        Infix(Op::Implies),
                        text.char_indices().nth(2).map_or(text.len(), |(at, _)| at),
                    ));
                }
                _ => return None,
            };
            (kind, c.len_utf8())
        }
        _ => return None,
    })
}

/// The meaning of a reserved word of the native syntax.
#[inline]
pub fn keyword(word: &str) -> Option<Kind> {
    let is = |spelling: &str| word.eq_ignore_ascii_case(spelling);
    Some(match word.len() {
        1 if word == "A" || word == "U" => Kind::Letter(Op::Everywhere),
        1 if word == "E" => Kind::Letter(Op::Somewhere),
        2 if is("kh") => Kind::KH,
        2 if is("or") => Kind::Infix(Op::Or),
        3 if is("and") => Kind::Infix(Op::And),
        3 if is("not") => Kind::Prefix(Op::Not),
        3 if is("iff") => Kind::Infix(Op::Iff),
        4 if is("true") => Kind::Constant(true),
        5 if is("false") => Kind::Constant(false),
        7 if is("implies") => Kind::Infix(Op::Implies),
        _ => return None,
    })
}

/// The meaning of a LaTeX command that takes no argument, given without its backslash.
pub fn command(name: &str) -> Option<Kind> {
    Some(match name {
        "top" => Kind::Constant(true),
        "bot" | "perp" => Kind::Constant(false),
        _ if name.eq_ignore_ascii_case("kh") => Kind::KH,
        _ if name.eq_ignore_ascii_case("khm") => Kind::Kh(modality::Kind::Constrained),
        _ if name.eq_ignore_ascii_case("khw") => Kind::Kh(modality::Kind::Weak),
        "neg" | "lnot" | "sim" => Kind::Prefix(Op::Not),
        "A" | "U" | "Box" | "square" | "blacksquare" => Kind::Prefix(Op::Everywhere),
        "E" | "Diamond" | "lozenge" | "diamond" | "diamondsuit" | "blacklozenge" => {
            Kind::Prefix(Op::Somewhere)
        }
        "land" | "wedge" => Kind::Infix(Op::And),
        "lor" | "vee" | "mid" => Kind::Infix(Op::Or),
        "to" | "rightarrow" | "Rightarrow" | "longrightarrow" | "Longrightarrow" | "implies" | "supset"
        | "limp" => Kind::Infix(Op::Implies),
        "leftrightarrow" | "Leftrightarrow" | "longleftrightarrow" | "Longleftrightarrow" | "liff"
        | "lra" | "iff" | "equiv" => Kind::Infix(Op::Iff),
        _ => return None,
    })
}
