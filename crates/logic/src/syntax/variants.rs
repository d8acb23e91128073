//! How the variants of `Kh` are spelled: `Khm` or `Kh^m`, `Khw` or `Kh^w`, and `Kh_ann`, with a budget as in `Kh_ann^{5}`.
//! `K_ann` and the unary `Kh_ann` name their agents in the same ways.

use khow_base::quoting::{composed, unquote};
use khow_base::source::Remark;

use super::atom::{read_arguments, word_len};
use super::spelling::{folded, glued_subscript, read_marks, read_word};
use super::{epistemic, latex};
use crate::amount::Amount;
use crate::formula::Arena;
use crate::modality::{Agent, Kind};

/// How far to look for the end of an atom's arguments. Without a bound, deep nesting would be quadratic.
const MOST_LOOKAHEAD: usize = 200;

/// What follows `Kh` in `word`, if that makes it the name of a variant: a letter, or `_` and an agent.
pub fn suffix(word: &str) -> Option<&str> {
    let suffix = word.get(2..).filter(|_| word[..2].eq_ignore_ascii_case("kh"))?;
    (by_letter(suffix).is_some() || suffix.starts_with('_')).then_some(suffix)
}

fn by_letter(letter: &str) -> Option<Kind> {
    match letter {
        "m" | "M" | "ᵐ" => Some(Kind::Constrained),
        "w" | "W" | "ʷ" => Some(Kind::Weak),
        _ => None,
    }
}

/// How many conditions the variant with this suffix takes.
pub fn arity(suffix: &str) -> usize {
    by_letter(suffix).map_or(2, Kind::arity)
}

/// What follows a word, which decides whether that is an operator or an atom.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lookahead {
    /// A bracket with this many names, as an atom's arguments are.
    Names(usize),
    /// A bracket with one number, which no formula is.
    Number,
    /// Any other round bracket. `is_list` says whether it begins with two names and a comma between them.
    Bracket {
        is_list: bool,
    },
    Other,
}

pub fn lookahead(after: &str) -> Lookahead {
    let rest = latex::after_fillers(after);
    if !rest.starts_with('(') {
        return if rest.starts_with('（') {
            Lookahead::Bracket { is_list: false }
        } else {
            Lookahead::Other
        };
    }
    let mut names = String::new();
    let is_whole =
        read_arguments(&rest[..rest.floor_char_boundary(MOST_LOOKAHEAD)], &mut names, read_word).is_ok();
    let mut depth = 0;
    let is_between_names = |&c: &char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 1
    };
    match names.chars().filter(is_between_names).count() {
        commas if !is_whole => Lookahead::Bracket { is_list: commas > 0 },
        0 if names[1..].starts_with(|c: char| c.is_ascii_digit()) => Lookahead::Number,
        commas => Lookahead::Names(commas + 1),
    }
}

/// Whether `word`, which has a [`suffix`], is a modality, going by the bracket or the marks after it.
pub fn is_applied(word: &str, after: &str) -> bool {
    let suffix = &word[2..];
    if after.starts_with(['^', '_']) || suffix == "_" && after.starts_with(['"', '“', '{']) {
        return true;
    }
    match lookahead(after) {
        Lookahead::Names(count) => count == arity(suffix) || count == 1 && names_agent(word),
        Lookahead::Bracket { .. } => true,
        Lookahead::Number | Lookahead::Other => false,
    }
}

/// Whether `word` is `K_` or `Kh_`, and a name.
pub fn names_agent(word: &str) -> bool {
    word.strip_prefix("K_").or(word.strip_prefix("Kh_")).is_some_and(|name| !name.is_empty())
}

/// The *marks* of an operator, which are its subscript and superscript, as far as they have been read.
#[derive(Default)]
pub struct Marks {
    letter: Option<Kind>,
    agent: Option<String>,
    budget: Option<Vec<Amount>>,
}

impl Marks {
    /// Reads the marks that `text` begins with, and returns their length. Places in an error are relative to `text`.
    pub fn read(&mut self, text: &str) -> Result<usize, Remark> {
        let first = text.chars().next().map_or(0, char::len_utf8);
        let mut at = 0;
        if let Some(kind) =
            by_letter(&folded(&text[..first])).filter(|_| word_len(text) == first && self.agent.is_none())
        {
            self.letter = Some(kind);
            at = first;
        }
        loop {
            let rest = &text[at..];
            let read = match rest.chars().next() {
                Some('^') if self.letter.is_none() && self.budget.is_none() => {
                    self.superscript(&rest[1..]).map(|len| len + 1)
                }
                Some(c) if self.agent.is_none() && (c == '_' || folded(&format!("x{c}")).contains('_')) => {
                    self.subscript(rest)
                }
                _ => return Ok(at),
            };
            at += read.map_err(|expected| {
                Remark::new(at, at + rest.chars().next().map_or(0, char::len_utf8), expected)
            })?;
        }
    }

    /// Takes the suffix of a word. A bare `_` is left for the agent that follows it.
    pub fn with_suffix(suffix: &str) -> Self {
        let agent = suffix.strip_prefix('_').filter(|name| !name.is_empty());
        Self { letter: by_letter(suffix), agent: agent.map(str::to_owned), budget: None }
    }

    pub fn has_agent(&self) -> bool {
        self.agent.is_some()
    }

    pub fn is_stacked(&self) -> bool {
        self.budget.is_none() && self.agent.as_deref().is_some_and(epistemic::is_stacked)
    }

    /// Cuts two operators that were `written` without a space down to the first, and returns its length.
    pub fn unstack(&mut self, written: &str) -> Option<usize> {
        let len = epistemic::first_operator_len(written).filter(|_| self.is_stacked())?;
        self.agent = Some(self.agent.as_ref()?.chars().take(1).collect());
        Some(len)
    }

    /// Whether the agent was `written` as a list. In a subscript, a comma reads as `_`.
    pub fn is_group(&self, written: &str) -> bool {
        let subscript = written.split_once('_').and_then(|(_, rest)| rest.split('^').next()).unwrap_or("");
        subscript.replace("\\,", "").contains(',')
            && self.agent.as_ref().is_some_and(|name| !name.contains(','))
    }

    fn superscript(&mut self, text: &str) -> Result<usize, String> {
        const EXPECTED: &str = "expected `m`, `w` or a budget after `^`, as in `Kh^m` or `Kh_ann^{5,6}`";
        let len = match text.find(['(', '_', '\n']).unwrap_or(text.len()) {
            end if text.starts_with(['{', '\\']) => text[..end].rfind('}').ok_or(EXPECTED)? + 1,
            end => text[..end].find(|c: char| !c.is_alphanumeric() && !"-.".contains(c)).unwrap_or(end),
        };
        let mut content = text[..len].replace("\\,", "").replace(['{', '}'], " ");
        if let Some(font) = Some(latex::command_name(content.trim_start()))
            .filter(|name| latex::is_font(name) || name.len() == 2)
        {
            content = content.trim_start()[1 + font.len()..].to_owned();
        }
        match by_letter(&folded(content.trim())) {
            Some(kind) => self.letter = Some(kind),
            None if !content.contains(|c: char| c.is_ascii_digit()) => return Err(EXPECTED.to_owned()),
            None => {
                self.budget =
                    Some(Amount::list(&content).map_err(|expected| format!("in this budget, {expected}"))?)
            }
        }
        Ok(len)
    }

    fn subscript(&mut self, text: &str) -> Result<usize, String> {
        let in_italics = || {
            let (name, len) = latex::read_group(text.strip_prefix("_{\\textit")?)?;
            let len = "_{\\textit".len() + len;
            text[len..].starts_with('}').then_some((name, len + 1))
        };
        let (name, len) = if text.starts_with("_\"") || text.starts_with("_“") {
            unquote(&text[1..]).map(|(name, len)| (name, len + 1)).map_err(|remark| remark.message)?
        } else if let Some(found) = in_italics() {
            found
        } else {
            let mut name = String::new();
            let len = read_marks(&text[..glued_subscript(text).unwrap_or(text.len())], &mut name);
            if name.len() < 2 {
                return Err("expected the name of an agent after `_`, as in `Kh_ann`".to_owned());
            }
            (name.split_off(1), len)
        };
        self.agent = Some(name);
        Ok(len)
    }

    pub fn kind(self, arena: &mut Arena) -> Result<Kind, &'static str> {
        match (self.letter, self.agent, self.budget) {
            (letter, None, None) => Ok(letter.unwrap_or(Kind::Plain)),
            (None, Some(name), budget) => {
                let agent = Agent { name: composed(&name).into_owned(), budget: budget.unwrap_or_default() };
                Ok(Kind::Agent(arena.agent(&agent)))
            }
            (Some(_), Some(_), _) => {
                Err("`Khm` and `Khw` take no agent; expected one of `Khm`, `Khw` and `Kh_ann`")
            }
            (_, None, Some(_)) => Err("a budget is an agent's; expected its name too, as in `Kh_ann^{5}`"),
        }
    }
}
