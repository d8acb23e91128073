//! Locates a missing or surplus bracket, in a file whose brackets do not balance.
//!
//! Counting only shows the fault at the end of the file. So this finds the first token that the grammar does
//! not allow at its depth, and reports the position just before it. If indentation points to an earlier
//! position since the last keyword, that is reported instead.

use khow_base::source::{Remark, is_line_break};

use crate::lexer::{Token, tokens};

/// How many brackets are open around a section, such as `(:action …)`, and around one of an action's
/// [`KEYS`].
const SECTION_DEPTH: usize = 1;
const KEY_DEPTH: usize = 2;
const KEYS: [&str; 5] = [":parameters", ":vars", ":precondition", ":effect", ":observe"];

/// A bracket that is open.
struct List {
    start: usize,
    /// The indentation of the line that it begins on.
    indentation: usize,
    head: Option<String>,
    /// How many sublists it has so far.
    lists: usize,
    /// The column of the last sublist that began a line, or if none did, of the last sublist.
    column: Option<usize>,
    /// Whether some sublist began a line.
    has_lines: bool,
    /// Whether its parts are not indented, so that indentation says nothing.
    is_flush: bool,
}

impl List {
    /// The most sublists that the grammar allows it.
    fn capacity(&self) -> usize {
        match self.head.as_deref() {
            Some("not" | "unknown" | ":goal") => 1,
            Some("when" | "imply" | "forall" | "exists" | "=" | "increase") => 2,
            Some(
                "define" | "and" | "or" | "oneof" | "probabilistic" | "+" | "-" | "*" | "/" | "<" | ">"
                | "<=" | ">=",
            )
            | Some("assign" | "decrease")
            | None => usize::MAX,
            Some(section) if section.starts_with(':') => usize::MAX,
            Some(_) => 0,
        }
    }
}

/// A likely position of the fault: the end of the token before it, and the start of the list that was open
/// there.
type Suspect = (usize, Option<usize>);

#[derive(Default)]
struct Scan {
    open: Vec<List>,
    /// The list that the last token closed, if it did.
    closed: Option<List>,
    indentation: usize,
}

impl Scan {
    /// Whether `word` shows that a `)` is missing before it. If `opens`, the word is the head of a new list.
    fn is_too_deep(&self, opens: bool, word: &str) -> bool {
        let is_full = self.open.last().is_some_and(|list| list.lists >= list.capacity());
        match word {
            _ if !opens => KEYS.contains(&word) && self.open.len() > KEY_DEPTH,
            "define" => !self.open.is_empty(),
            "either" | ":serial" | ":parallel" => false,
            _ => is_full || word.starts_with(':') && self.open.len() > SECTION_DEPTH,
        }
    }

    /// Whether `word` shows that there is a surplus `)` before it.
    fn is_too_shallow(&self, opens: bool, word: &str) -> bool {
        let Some(list) = self.open.last() else { return !opens || !["define", "in-package"].contains(&word) };
        let follows_list = self.closed.is_some();
        match list.head.as_deref() {
            Some("define") => !opens || list.lists > 0 && !word.starts_with(':'),
            Some(":action") => follows_list && (opens || !word.starts_with(':')),
            _ => opens && word != "either" && list.lists >= list.capacity(),
        }
    }

    /// Whether a line that begins with `token` in `column` is indented as if the open bracket were closed.
    fn is_outdented(&self, token: Token, column: usize) -> bool {
        self.open.last().is_some_and(|list| match token {
            Token::Close => column < list.indentation,
            _ => {
                self.open.len() > KEY_DEPTH && list.lists > 0 && !list.is_flush && column <= list.indentation
            }
        })
    }

    /// Whether a line that begins with `token` in `column` is aligned with the sublists of the list that was
    /// just closed.
    fn is_indented(&self, token: Token, column: usize) -> bool {
        let is_connective = |list: &List| list.capacity() == usize::MAX && list.column == Some(column);
        token == Token::Open && self.closed.as_ref().is_some_and(is_connective)
    }
    /// Opens a list whose bracket is at the offset `start`, in `column`.
    fn push(&mut self, start: usize, column: usize, starts_line: bool, head: Option<String>) {
        if let Some(parent) = self.open.last_mut() {
            parent.is_flush |= parent.lists == 0 && starts_line && column <= parent.indentation;
            parent.lists += 1;
            if starts_line || !parent.has_lines {
                parent.column = Some(column);
            }
            parent.has_lines |= starts_line;
        }

        let indentation = self.indentation;
        self.open.push(List {
            start,
            indentation,
            head,
            lists: 0,
            column: None,
            has_lines: false,
            is_flush: false,
        });
    }
}

/// The error for `text`. `lacks_one` says whether more brackets open in it than close.
pub fn mismatch(text: &str, lacks_one: bool) -> Remark {
    let mut scan = Scan::default();
    let mut by_indentation: Option<Suspect> = None;
    let mut previous_end = 0;
    let mut line_start = 0;
    let mut rest = tokens(text).peekable();
    while let Some((token, start, end)) = rest.next() {
        let line_break = text[previous_end..start].rfind(is_line_break);
        line_start = line_break.map_or(line_start, |at| previous_end + at);
        let column = start - line_start;
        let word = match (token, rest.peek()) {
            (Token::Open, Some(&(Token::Word, start, end))) => text[start..end].to_lowercase(),
            (Token::Word, _) => text[start..end].to_lowercase(),
            _ => String::new(),
        };

        let opens = token == Token::Open;
        let is_misplaced = match token {
            Token::Close => scan.open.is_empty(),
            _ if lacks_one => scan.is_too_deep(opens, &word),
            _ => scan.is_too_shallow(opens, &word),
        };
        if is_misplaced {
            if token == Token::Close && by_indentation.is_none() {
                return Remark::new(start, end, "this `)` closes no bracket");
            }
            // An atom that is left open is surer evidence than indentation.
            if lacks_one && scan.open.last().is_some_and(|list| list.capacity() == 0) {
                by_indentation = None;
            }
            break;
        }
        if word.starts_with(':') {
            by_indentation = None;
        }
        if line_break.is_some() {
            scan.indentation = column;
            let is_suspect =
                if lacks_one { scan.is_outdented(token, column) } else { scan.is_indented(token, column) };
            if is_suspect && by_indentation.is_none() {
                by_indentation = Some((previous_end, scan.open.last().map(|list| list.start)));
            }
        }

        previous_end = end;
        scan.closed = if token == Token::Close { scan.open.pop() } else { None };
        if opens {
            let head = rest.next_if(|next| next.0 == Token::Word).map(|(.., end)| {
                previous_end = end;
                word
            });
            scan.push(start, column, line_break.is_some(), head);
        }
    }

    let suspect = by_indentation.unwrap_or((previous_end, scan.open.last().map(|list| list.start)));
    report(text, suspect, lacks_one)
}

fn report(text: &str, (end, open): Suspect, lacks_one: bool) -> Remark {
    if lacks_one {
        let related = open.map(|start| (start, "a bracket is still open at"));
        return Remark { related, ..Remark::new(end, end, "expected a `)` about here") };
    }
    let bracket = text[..end].rfind(')').or(text.find(')')).unwrap_or(0);
    Remark::new(
        bracket,
        bracket + 1,
        "there is a `)` too many about here: what follows is left outside its list",
    )
}
