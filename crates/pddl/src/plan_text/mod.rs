//! Parses plans as people type them and as planners print them. Every interface reads a plan's text here.
//!
//! A step is `go`, `go(u, v)`, `(go u v)`, `go u v` or a name in quotes. The caller supplies the names of the
//! actions, and any text that names one is a step. Only other text can be a time stamp, a duration or a
//! heading.

mod branching;
mod frame;
mod lexical;
mod namesakes;

use std::borrow::Cow;

pub use branching::foreign_policy;
use khow_base::budget::Budget;
use khow_base::foreign::unfenced;
use khow_base::quoting::unquote;
use khow_base::source::{ReadError, Remark, check_size, is_blank, is_line_break};
pub use lexical::Actions;
use lexical::{Stamp, is_cost, is_space, stamp, word_len};
pub use namesakes::choose;

/// How far to look for the end of a duration, or of a name with commas. Without a bound that would be quadratic.
const LOOKAHEAD: usize = 1000;

/// Where the text comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// A plan file, in which `;` begins a comment.
    File,
    /// A command-line option or a function's argument. On a single line, `;` separates steps. On several
    /// lines it does so only directly after a step that is not in PDDL's brackets, and otherwise begins a
    /// comment.
    Argument,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub text: String,
    /// Where `text` begins in the plan, and where the step ends.
    pub start: usize,
    pub end: usize,
    /// Its time stamp, if it has one.
    pub time: Option<f64>,
}

impl Step {
    pub fn remark(&self, message: impl Into<String>) -> Remark {
        Remark::new(self.start, self.end, message)
    }
}

/// The name and the objects of a step, each with its offset. Commas stay within words, as names may have them.
pub fn words(step: &str) -> impl Iterator<Item = (usize, &str)> {
    let pieces = step.split(|c| is_blank(c) || c == '(' || c == ')').filter(|word| !word.is_empty());
    pieces.map(move |word| (word.as_ptr() as usize - step.as_ptr() as usize, word))
}

/// `go(u)` for `go(u)#2`. The model of a problem's states uses such suffixes to tell apart actions with the
/// same name.
pub fn unnumbered(step: &str) -> &str {
    step.rsplit_once('#').filter(|(_, number)| number.parse::<u32>().is_ok()).map_or(step, |(stem, _)| stem)
}

/// The steps in the order of their time stamps, and any warnings.
pub fn read(
    text: &str,
    origin: Origin,
    actions: Actions<'_>,
    budget: &Budget,
) -> Result<(Vec<Step>, Vec<Remark>), ReadError> {
    check_size(text)?;
    let text = &*unfenced(text);
    if let Some(refusal) = foreign_policy(text).or_else(|| branching::control_flow(text, actions)) {
        return Err(refusal.into());
    }
    let frame = frame::find(text, actions, budget)?;
    let mut reader = Reader {
        text: &text[..frame.end],
        at: frame.start,
        origin,
        is_list: frame.is_list,
        has_lines: text.trim_matches(is_blank).contains(is_line_break),
        actions,
        time: None,
        steps: Vec::new(),
        warnings: frame.warning.into_iter().collect(),
    };
    while reader.advance()? {
        budget.spend(16)?;
    }

    let Reader { steps, mut warnings, .. } = reader;
    Ok((by_time(steps, &mut warnings), warnings))
}

/// Sorts the steps by time, stably. A step without a stamp has the time of the step before it.
fn by_time(steps: Vec<Step>, warnings: &mut Vec<Remark>) -> Vec<Step> {
    let mut time = 0.0;
    let mut timed: Vec<(f64, Step)> = Vec::with_capacity(steps.len());
    for step in steps {
        time = step.time.unwrap_or(time);
        timed.push((time, step));
    }

    if let Some(pair) = timed.windows(2).find(|pair| pair[1].0 < pair[0].0) {
        let message = "this step has an earlier time than the one before it; the steps are run in the order of their times";
        warnings.push(pair[1].1.remark(message));
        timed.sort_by(|one, other| one.0.total_cmp(&other.0));
    }
    timed.into_iter().map(|(_, step)| step).collect()
}

/// `step` with blanks in place of its comments. A step in PDDL's notation may span lines that have them.
fn without_comments(step: &str) -> Cow<'_, str> {
    if !step.starts_with('(') || !step.contains(';') {
        return Cow::Borrowed(step);
    }
    let blanked = |line: &str| match line.split_once(';') {
        Some((code, comment)) => code.to_owned() + &" ".repeat(1 + comment.len()),
        None => line.to_owned(),
    };
    Cow::Owned(step.split_inclusive(is_line_break).map(blanked).collect())
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    origin: Origin,
    /// Whether the steps are the items of a list, which may have Python's quotes.
    is_list: bool,
    has_lines: bool,
    actions: Actions<'a>,
    /// The time stamp for the next step.
    time: Option<f64>,
    steps: Vec<Step>,
    warnings: Vec<Remark>,
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn is_action(&self, word: &str) -> bool {
        (self.actions)(word, &mut std::iter::empty()).is_some()
    }

    fn starts_line(&self) -> bool {
        self.text[..self.at].trim_end_matches(is_space).chars().next_back().is_none_or(is_line_break)
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest().split(is_line_break).next().unwrap_or("")
    }

    fn push(&mut self, text: String, start: usize, len: usize) {
        self.steps.push(Step { text, start, end: self.at + len, time: self.time.take() });
        self.at += len;
    }

    /// Consumes one step, or one separator, comment or decoration. Returns `false` at the end of the text.
    fn advance(&mut self) -> Result<bool, Remark> {
        let Some(first) = self.rest().chars().next() else { return Ok(false) };
        match first {
            _ if is_blank(first) || first == ',' => self.at += first.len_utf8(),
            ';' => self.semicolon(),
            '"' => {
                let unclosed = Remark::new(self.at, self.at + 1, "expected a quote to close this one");
                let (name, len) = unquote(self.rest()).map_err(|_| unclosed)?;
                self.push(name, self.at + 1, len);
            }
            '\'' if self.is_list
                && let Some((name, _)) = self.rest()[1..].split_once('\'') =>
            {
                self.push(name.to_owned(), self.at + 1, name.len() + 2)
            }
            _ => self.word()?,
        }
        Ok(true)
    }

    fn semicolon(&mut self) {
        let after = self.rest()[1..].trim_start_matches(is_space);
        let head = &after[..after.floor_char_boundary(LOOKAHEAD)];
        let next = &head[..word_len(head, true).0];
        let is_all = head[next.len()..].trim_start_matches(is_space).chars().next().is_none_or(is_line_break);
        let is_step = self.is_action(next) && (next.ends_with(')') || is_all || !self.has_lines);
        let follows_pddl = self.steps.last().is_some_and(|step| step.text.starts_with('('));
        let is_comment = match self.origin {
            Origin::File => true,
            Origin::Argument if !self.has_lines => false,
            Origin::Argument => {
                self.starts_line() || follows_pddl || self.text[..self.at].ends_with(is_space)
            }
        };
        if is_comment && is_step && !self.starts_line() && self.warnings.is_empty() {
            let message = "`;` begins a comment, so the step after it is left out; a new line would keep it";
            self.warnings.push(Remark::new(self.at, self.at + 1, message));
        }
        self.at += if is_comment { self.rest_of_line().len() } else { 1 };
    }

    fn word(&mut self) -> Result<(), Remark> {
        let rest = self.rest();
        let (len, is_closed) = word_len(rest, true);
        let word = without_comments(&rest[..len]);

        // The words after it on its line, each with where it ends.
        let following = || {
            let mut at = len;
            std::iter::from_fn(move || {
                at = rest.len() - rest[at..].trim_start_matches(is_space).len();
                let head = &rest[at..rest.floor_char_boundary(at + LOOKAHEAD)];
                let next = &head[..word_len(head, false).0];
                at += next.len();
                (!next.is_empty() && !next.contains(['(', '['])).then(|| (next.trim_matches(','), at))
            })
        };
        if is_closed && let Some(count) = (self.actions)(&word, &mut following().map(|(word, _)| word)) {
            let end = following().take(count).last().map_or(len, |(_, end)| end);
            self.push([&word, &rest[len..end]].concat(), self.at, end);
            return Ok(());
        }

        let head = &rest[..rest.floor_char_boundary(LOOKAHEAD)];
        let with_commas = &head[..word_len(head, false).0];
        if with_commas.len() > len && self.is_action(with_commas) {
            self.push(with_commas.to_owned(), self.at, with_commas.len());
        } else if let Some(skipped) = self.decoration(head, &word) {
            self.at += skipped;
        } else if is_closed || self.origin == Origin::Argument {
            self.push(word.into_owned(), self.at, len);
        } else {
            let bracket = self.at + rest.find('(').unwrap_or(0);
            return Err(Remark::new(bracket, bracket + 1, "expected a `)` to close this bracket"));
        }
        Ok(())
    }

    /// The length of the decoration that `head` begins with: a time stamp, a duration, a cost or a heading.
    /// `word` is its first word, and names no action.
    fn decoration(&mut self, head: &str, word: &str) -> Option<usize> {
        let is_file = self.origin == Origin::File;
        let line = head.split(is_line_break).next().unwrap_or("").trim_end_matches(is_blank);
        if let Some(Stamp { time, len, is_marked }) = stamp(head) {
            let next = line.get(len..).unwrap_or("").trim_start_matches(is_space);
            if is_marked || is_file || self.starts_line() && next.starts_with('(') {
                let precedes_step = is_marked || self.starts_line() && !next.is_empty();
                self.time = Some(time).filter(|_| precedes_step).or(self.time);
                return Some(len);
            }
        }

        let is_measure = |c: char| c.is_ascii_digit() || " .:;DC".contains(c);
        if let Some((duration, after)) = line.strip_prefix('[').and_then(|rest| rest.split_once(']'))
            && duration.chars().all(is_measure)
            && (is_file || !self.starts_line())
        {
            // LPG's files have a stray bracket here.
            return Some(duration.len() + 2 + usize::from(after.starts_with(')')));
        }

        let is_whole_line = self.starts_line() && (is_file || self.has_lines);
        if is_whole_line && line.ends_with(':') && !line.contains('(') {
            return Some(line.len());
        }
        let is_filler = match word {
            "-" | "*" => is_whole_line,
            _ if word.eq_ignore_ascii_case("solvable") => is_file || is_whole_line,
            // FF ends a plan for a disjunctive goal with a step of its own.
            _ if word.trim_matches(['(', ')']).eq_ignore_ascii_case("reach-goal") => {
                self.time.take().is_some()
            }
            _ if is_cost(word) => !self.starts_line(),
            _ => is_file && word.bytes().all(|byte| byte.is_ascii_digit() || b".:[]".contains(&byte)),
        };
        is_filler.then_some(word.len())
    }
}
