//! A *lookalike* is an atom that a logician would read as an epistemic formula, such as `K(p)`, `Kp`,
//! `M_a(p)` or `B_a(p)`.
//!
//! It stays an atom, so that stored files keep their meaning, and gets a warning. If the input also uses the
//! operator that it resembles, it is surely a mistake, and is an error.

use khow_base::names::Names;
use khow_base::source::quoted;

use super::epistemic::{Epistemic, SPELLINGS, spelled};
use super::variants::{Lookahead, lookahead};

pub const NO_ANNOUNCEMENTS: &str =
    "khow has no operator for announcements or actions, such as `[!p] q` or `<a> q`";
const NO_BELIEF: &str = "khow has no operator for belief";
const NO_COMMON: &str = "khow has no operator for common knowledge, nor any other for groups";
const NO_DISTRIBUTED: &str = "khow has no operator for distributed knowledge, nor any other for groups";
const NO_EVERYBODY: &str = "khow has no operator for what everybody knows, nor any other for groups";
const OTHER_DUAL: &str = "the dual of `K` is written `M_a p`";

/// The usual names of the operators that khow lacks, or spells otherwise. A word comes before its own prefixes.
const UNSUPPORTED: [(&str, &str); 7] = [
    ("Bel", NO_BELIEF),
    ("B", NO_BELIEF),
    ("CK", NO_COMMON),
    ("C", NO_COMMON),
    ("D", NO_DISTRIBUTED),
    ("E", NO_EVERYBODY),
    ("L", OTHER_DUAL),
];

/// Whether `word` looks like a misspelling of `Kh`.
pub fn resembles_kh(word: &str) -> bool {
    let word = word.to_lowercase().replace(['_', '-'], "");
    matches!(word.as_str(), "knowhow" | "knowshow" | "khow" | "кh")
        || word.len() <= 4 && strsim::osa_distance(&word, "kh") <= 1
}

/// What an atom's name says if it is read as operators with an operand.
#[derive(Default)]
pub struct Lookalike {
    /// The operators, each with a space after it.
    prefix: String,
    operand: String,
    /// The operators whose use elsewhere in the input makes the atom an error.
    pub operators: Vec<Epistemic>,
    /// What khow lacks, if one of them is unsupported.
    refusal: Option<&'static str>,
    has_knowledge: bool,
    has_subscript: bool,
}

impl Lookalike {
    /// Reads `name` as a lookalike, if it is one. `is_atom` says whether the input has an atom of a given
    /// name.
    pub fn of(name: &str, is_atom: impl Fn(&str) -> bool) -> Option<Self> {
        if !name.starts_with(|c: char| c.is_uppercase() || "nkˆ".contains(c)) {
            return None;
        }
        Self::applied(name, &is_atom)
            .or_else(|| Self::negated(name, &is_atom))
            .or_else(|| Self::glued(name, &is_atom))
    }

    /// How to write what was probably meant, or why that cannot be done.
    pub fn advice(&self) -> String {
        match self.refusal {
            Some(refusal) => refusal.to_owned(),
            None => format!("did you mean {}?", quoted(&format!("{}{}", self.prefix, self.operand))),
        }
    }

    /// `M_a(p)`, `C(p)`, or with the agent as an argument, `K(a,p)`.
    fn applied(name: &str, is_atom: &impl Fn(&str) -> bool) -> Option<Self> {
        let (head, bracket) = name.split_at(name.find('(')?);
        let arguments = bracket[1..].strip_suffix(')')?;
        let (word, subscript) = word_and_agent(head);
        let word = if word.eq_ignore_ascii_case("knows") { "K" } else { word };
        let (agent, operand) = match (lookahead(bracket), subscript) {
            (Lookahead::Names(1) | Lookahead::Bracket { is_list: false }, _) => (subscript, arguments),
            (Lookahead::Names(2), None) => {
                arguments.split_once(',').map(|(agent, rest)| (Some(agent), rest))?
            }
            _ => return None,
        };

        let mut found = Self { operand: operand.to_owned(), ..Self::default() };
        found.add(word, agent)?;
        let is_sure = subscript.is_some() || found.has_knowledge && head == word;
        (is_sure || is_usual_letter(operand) || is_atom(operand) || operand.starts_with(head))
            .then_some(found)
    }

    /// `K_a-p`, where the hyphen was meant as negation.
    fn negated(name: &str, is_atom: &impl Fn(&str) -> bool) -> Option<Self> {
        let (head, operand) = name.split_once('-')?;
        let (word, agent) = word_and_agent(head);
        let mut found = Self { operand: format!("~{operand}"), ..Self::default() };
        found.add(word, agent)?;
        // Stored files have such atoms beside any operator, so they never make an error.
        found.operators.clear();
        (is_usual_letter(operand) || found.has_knowledge && is_atom(operand)).then_some(found)
    }

    /// `Kp`, `KKhp` or `K_aM_bp`: papers set no space after an operator.
    fn glued(name: &str, is_atom: &impl Fn(&str) -> bool) -> Option<Self> {
        let mut found = Self::default();
        let operand = found.add_all(name);
        let is_letter =
            without_index(operand).chars().count() == 1 && operand.starts_with(char::is_alphabetic);
        let is_formula = if found.has_knowledge {
            // Nobody means `Kh m` by `Khm`, unless `m` is an atom.
            let is_small = operand.starts_with(char::is_lowercase) && !matches!(operand, "m" | "w");
            is_letter && (is_small || found.has_subscript) || is_atom(operand)
        } else {
            // `Cold` and `Mon` are words, even beside `old` and `on`.
            is_usual_letter(operand) || (is_letter || found.has_subscript) && is_atom(operand)
        };
        found.operand = operand.to_owned();
        let is_epistemic = found.has_knowledge || found.refusal.is_some() || !found.operators.is_empty();
        (is_epistemic && is_formula).then_some(found)
    }

    /// Adds the operators that `text` begins with, each with at most one character as its agent. Returns the rest.
    fn add_all<'a>(&mut self, mut text: &'a str) -> &'a str {
        let words: Vec<&str> = operator_words().chain(["A", "U", "not"]).collect();
        while let Some(word) = words.iter().find(|word| text.starts_with(**word)) {
            text = &text[word.len()..];
            let agent = text.strip_prefix('_').and_then(|rest| rest.get(..rest.chars().next()?.len_utf8()));
            text = &text[agent.map_or(0, |agent| 1 + agent.len())..];
            if self.add(word, agent).is_none() {
                self.prefix.extend([word, " "]);
            }
        }
        text
    }

    /// `None` if `word` is no epistemic operator.
    fn add(&mut self, word: &str, agent: Option<&str>) -> Option<()> {
        match spelled(word) {
            Some(operator) => {
                let is_abbreviation = matches!(operator, Epistemic::Possible | Epistemic::Whether);
                if (is_abbreviation || agent.is_none()) && !self.operators.contains(&operator) {
                    self.operators.push(operator);
                }
                self.has_knowledge |= word != "M";
            }
            None => self.refusal = Some(unsupported(word, agent.is_some())?),
        }
        self.has_subscript |= agent.is_some();
        self.prefix.push_str(word);
        self.prefix.extend(agent.into_iter().flat_map(|agent| ["_", agent]));
        self.prefix.push(' ');
        Some(())
    }
}

/// Splits `K_a` into `K` and `a`.
fn word_and_agent(head: &str) -> (&str, Option<&str>) {
    head.split_once('_').map_or((head, None), |(word, agent)| (word, Some(agent)))
}

fn without_index(name: &str) -> &str {
    name.trim_end_matches(|c: char| c.is_ascii_digit() || "_'".contains(c))
}

/// Whether `name` is one of the letters that papers use for any formula.
fn is_usual_letter(name: &str) -> bool {
    matches!(without_index(name), "p" | "q" | "r" | "φ" | "ψ" | "χ")
}

/// Without a subscript, `E` is khow's own "somewhere".
fn unsupported(word: &str, has_subscript: bool) -> Option<&'static str> {
    let &(_, refusal) = UNSUPPORTED.iter().find(|(spelling, _)| *spelling == word)?;
    (word != "E" || has_subscript).then_some(refusal)
}

/// What to add to a syntax error that comes from using `name` as an operator.
pub fn operator_hint(name: &str) -> Option<&'static str> {
    let (word, subscript) = name.split_at(name.find('_').unwrap_or(name.len()));
    unsupported(word, !subscript.is_empty()).or(match name {
        "K_" | "Kh_" | "M_" | "Kw_" => {
            Some("a subscript names one agent, as khow has no operator for groups")
        }
        _ if name.starts_with('K') && name.chars().count() <= 3 => {
            Some("knowledge is written `K_a p` or `K p`")
        }
        _ => None,
    })
}

/// The words of all operators that may take an agent.
fn operator_words() -> impl Iterator<Item = &'static str> {
    SPELLINGS.map(|(word, _)| word).into_iter().chain(UNSUPPORTED.map(|(word, _)| word))
}

/// Whether the name of an agent looks like a name and further operators, as in `K_aE p` or `K_annM_bob p`.
pub fn has_glued_operator(agent: &str) -> bool {
    let is_small = |c: char| c.is_lowercase() || c.is_ascii_digit();
    let is_all_operators =
        |rest: &str| rest.starts_with(char::is_uppercase) && Lookalike::default().add_all(rest).is_empty();
    let has_subscripted_operator = agent.match_indices('_').any(|(at, _)| {
        operator_words()
            .any(|word| agent[..at].strip_suffix(word).is_some_and(|name| name.ends_with(is_small)))
    });
    let has_knowledge = agent.contains("K_") || agent.contains("Kh_");
    has_knowledge || has_subscripted_operator || agent.strip_prefix(is_small).is_some_and(is_all_operators)
}

/// Whether `name` has a Greek subscript character where an agent would stand, as in `Kᵦp`, or in the `ᵦp` of `□ᵦp`.
pub fn has_greek_subscript(name: &str) -> bool {
    let before = name.find(|c| matches!(c, 'ᵦ'..='ᵪ')).map(|at| &name[..at]);
    before.is_some_and(|before| before.is_empty() || operator_words().any(|word| before.ends_with(word)))
}

/// The [`Lookalike`] of `name`, in an input with these `atoms`.
pub fn among(name: &str, atoms: &Names) -> Option<Lookalike> {
    Lookalike::of(name, |operand| atoms.find(operand).is_some())
}
