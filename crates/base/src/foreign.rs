//! Input that is not in the expected format. A Markdown fence around it is removed, and another tool's format
//! is recognised so that the error can name it.

use std::borrow::Cow;

use crate::source::{ReadError, is_blank, is_line_break};

const FENCE: &str = "```";
/// How many bytes at the start of a text are searched for signs of its format.
const SNIFFED_BYTES: usize = 4096;

/// `text` with spaces in place of a Markdown fence that encloses all of it.
pub fn unfenced(text: &str) -> Cow<'_, str> {
    let trimmed = text.trim_matches(is_blank);
    let inner = trimmed.strip_prefix(FENCE).and_then(|rest| rest.strip_suffix(FENCE));
    // The rest of the first line names the language.
    let Some(body) = inner.and_then(|inner| Some(inner[inner.find(is_line_break)?..].trim_end_matches('`')))
    else {
        return Cow::Borrowed(text);
    };

    let opening = text.find(FENCE).unwrap_or(0);
    let start = opening + text[opening..].find(is_line_break).unwrap_or(0);
    Cow::Owned([&text[..opening], &" ".repeat(start - opening), body].concat())
}

#[derive(Clone, Copy, PartialEq)]
pub enum Expected {
    Formula,
    Model,
}

/// Adds to an error what format the text seems to be in, if that is a known one.
pub fn name_format(mut error: ReadError, text: &str, expected: Expected) -> ReadError {
    if let ReadError::Invalid(remark) = &mut error
        && let Some(format) = format_of(&text[..text.floor_char_boundary(SNIFFED_BYTES)], expected)
    {
        let wanted = if expected == Expected::Model {
            "a model in JSON, DOT or Aldebaran's format"
        } else {
            "formula text"
        };
        remark.message =
            format!("this looks like {format}, but {wanted} is expected here ({})", remark.message);
    }
    error
}

fn format_of(head: &str, expected: Expected) -> Option<&'static str> {
    let lines =
        || head.split(is_line_break).map(|line| line.trim_matches(is_blank)).filter(|line| !line.is_empty());
    let first =
        lines().find(|line| !line.starts_with(['#', '%', ';']) && !line.starts_with("//")).unwrap_or("");
    let begins = |starts: &[&str]| starts.iter().any(|start| first.starts_with(start));
    let has_line = |starts: &[&str]| lines().any(|line| starts.iter().any(|start| line.starts_with(start)));
    let is_model = expected == Expected::Model;
    let is_table = |mark: char| {
        lines().count() > 1
            && lines().take(5).all(|line| line.split(mark).count() >= 3 && !line.contains(['(', '{', '[']))
    };

    Some(match () {
        () if head.starts_with("%PDF") => "a PDF file",
        () if head.starts_with("PK\u{3}") => "a zip archive or an office document",
        () if head.starts_with("\u{1f}‹") => "a gzip archive",
        () if head.starts_with("{\\rtf") => "rich text (RTF)",
        () if has_line(&[FENCE]) => "Markdown with text outside its fence",
        () if begins(&["khow refutation", "khow evaluation", "khow planning"]) => "a certificate",
        () if has_line(&["\\documentclass"]) => "a whole LaTeX document",
        () if has_line(&["\\begin{tikzpicture}"]) => "a TikZ picture",
        () if begins(&["<"]) && head.contains("<graphml") => "GraphML",
        () if begins(&["<"]) && head.contains("<svg") => "an SVG picture",
        () if begins(&["<?xml", "<!DOCTYPE", "<html", "<gexf", "<structure", "<pnml"]) => "XML",
        () if first.to_ascii_lowercase().replace(' ', "").starts_with("(define") => {
            "PDDL, for `khow plan`, or for `check` or `verify` with `--domain`"
        }
        () if begins(&["(set-logic", "(set-info", "(declare-", "(assert"]) => "SMT-LIB",
        () if has_line(&["p cnf "]) => "DIMACS CNF",
        () if begins(&["fof(", "cnf(", "thf(", "tff(", "qmf("]) => "TPTP",
        () if begins(&["HOA:"]) => "an automaton in HOA format",
        () if has_line(&["MODULE "]) => "SMV",
        () if has_line(&["endmodule"]) || ["mdp", "dtmc", "ctmc"].contains(&first) => "PRISM",
        () if begins(&["@startuml"]) => "PlantUML",
        () if begins(&["stateDiagram", "flowchart ", "graph LR", "graph TD"]) && !head.contains('{') => {
            "Mermaid"
        }
        () if begins(&["graph [", "Creator "]) => "GML",
        () if is_model && begins(&["{"]) && head.contains("\"nodes\"") && !head.contains("\"states\"") => {
            "a graph in node-link JSON; in Python, pass the networkx graph itself"
        }
        () if is_model && begins(&["{'"]) => "a Python dictionary, whose quotes JSON does not take",
        () if is_model && !begins(&["{", "["]) && has_line(&["states:", "transitions:", "- id:"]) => "YAML",
        () if is_model && !begins(&["{", "["]) && has_line(&["---"]) => "YAML, or mCRL2's FSM format",
        () if is_model && has_line(&["[[states]]"]) => "TOML",
        () if is_model && !head.contains('{') && [',', ';', '\t'].into_iter().any(is_table) => {
            "a table (CSV)"
        }
        () if is_model && !head.contains('{') && head.contains("Kh(") => "a formula",
        () if !is_model && begins(&["digraph", "strict digraph", "des (", "des("]) => {
            "a model, for `khow check`"
        }
        () if !is_model && begins(&["{"]) && head.contains("\"states\"") => "a model, for `khow check`",
        () => return None,
    })
}
