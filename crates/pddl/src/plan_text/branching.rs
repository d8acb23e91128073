//! Recognises plans that branch, and other planners' policies. Read as a list of steps, they would get a wrong verdict.

use khow_base::source::{Remark, is_blank, is_line_break};

use super::lexical::Actions;

/// A string that identifies each format if it occurs outside a comment, and the format's name.
const FORMATS: [(&str, &str); 11] = [
    ("If holds:", "a policy as PRP, PR2 or Paladinus prints it"),
    ("\"prpstates\"", "a policy as PR2 writes it"),
    ("\"partial_states\"", "a policy as PR2 writes it"),
    ("--- SON:", "a plan tree as Contingent-FF or CLG prints it"),
    ("--- TRUESON:", "a plan tree as Contingent-FF or CLG prints it"),
    ("(CS, Action", "a controller as FOND-SAT prints it"),
    ("Atom (CS)", "a controller as FOND-SAT prints it"),
    ("digraph ", "a graph in DOT"),
    ("digraph{", "a graph in DOT"),
    ("ContingentPlan:", "a contingent plan as unified-planning prints it"),
    ("FSAP:", "a list of forbidden state-action pairs, as PRP prints it"),
];

const BRANCHING_WORDS: [&str; 6] = ["if", "else", "elif", "otherwise", "goto", "while"];

/// The refusal of `text`, if it is in one of those formats.
pub fn foreign_policy(text: &str) -> Option<Remark> {
    refusal(text, |line| FORMATS.iter().find(|(sign, _)| line.contains(sign)).map(|&(_, format)| format))
}

/// The refusal of `text`, if one of its lines tests a condition or jumps.
pub(super) fn control_flow(text: &str, actions: Actions<'_>) -> Option<Remark> {
    refusal(text, |line| {
        let unlabelled =
            line.trim_start_matches(|c: char| c.is_ascii_digit() || ":.-*".contains(c) || is_blank(c));
        let word = unlabelled.split(|c: char| is_blank(c) || "(:".contains(c)).next()?;
        let is_keyword = BRANCHING_WORDS.iter().any(|keyword| word.eq_ignore_ascii_case(keyword));
        let is_action = || actions(word, &mut unlabelled[word.len()..].split_whitespace()).is_some();
        (is_keyword && !is_action()).then_some("a plan that branches")
    })
}

fn refusal(text: &str, format_of: impl Fn(&str) -> Option<&'static str>) -> Option<Remark> {
    let mut lines =
        text.split(is_line_break).map(|line| line.split(';').next().unwrap_or(line).trim_matches(is_blank));
    let (line, format) = lines.find_map(|line| Some((line, format_of(line)?)))?;
    let start = line.as_ptr() as usize - text.as_ptr() as usize;
    let message = format!(
        "this looks like {format}, which is a format that khow does not read; \
         expected a list of actions, or for `khow plan --validate`, a policy in JSON as `--plan-file` writes it"
    );
    Some(Remark::new(start, start + line.len(), message))
}
