//! The S-expressions of a file, as a tree in an arena. Nodes keep their spans, and words are normalised on
//! demand.

use std::borrow::Cow;

use khow_base::budget::Budget;
use khow_base::lists::Lists;
use khow_base::quoting::composed;
use khow_base::source::{Remark, check_size, quoted};

use crate::brackets::mismatch;
use crate::error::{Error, File};
use crate::lexer::{Token, tokens};

pub struct Tree<'a> {
    file: File,
    text: &'a str,
    /// The start and end of each node.
    places: Vec<(u32, u32)>,
    /// The children of each node. The last node is the whole file.
    children: Lists<u32>,
}

/// A word, or a list in brackets.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    tree: &'a Tree<'a>,
    node: u32,
}

/// Whether `c` is one of the dashes that word processors and PDFs put in place of a hyphen.
pub fn is_dash(c: char) -> bool {
    matches!(c, '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{2043}' | '\u{fe58}' | '\u{fe63}' | '\u{ff0d}')
}

/// The canonical form of a word: lower case, with plain hyphens, in Unicode's composed form.
pub fn normal(word: &str) -> Cow<'_, str> {
    if word.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase()) {
        return Cow::Borrowed(word);
    }
    Cow::Owned(composed(&word.to_lowercase().replace(is_dash, "-")).into_owned())
}

impl<'a> Tree<'a> {
    pub fn read(file: File, text: &'a str, budget: &Budget) -> Result<Self, Error> {
        let fault = |remark: Remark| Error::Invalid(file, Box::new(remark));
        check_size(text).map_err(fault)?;

        let mut tree = Self { file, text, places: Vec::new(), children: Lists::default() };
        let mut items = Vec::new();
        // Each entry has the offset of an open bracket, and the index in `items` of its first child.
        let mut open = Vec::new();
        for (token, start, end) in tokens(text) {
            budget.spend(2)?;
            let (start, first_item) = match token {
                Token::Open => {
                    open.push((start, items.len()));
                    continue;
                }
                Token::Close => open.pop().ok_or_else(|| fault(mismatch(text, false)))?,
                Token::Word => (start, items.len()),
            };
            tree.places.push((start as u32, end as u32));
            let node = tree.children.push(items.drain(first_item..));
            items.push(node as u32);
        }
        if !open.is_empty() {
            return Err(fault(mismatch(text, true)));
        }

        tree.places.push((0, 0));
        tree.children.push(items);
        Ok(tree)
    }

    pub fn whole(&self) -> Item<'_> {
        Item { tree: self, node: self.places.len() as u32 - 1 }
    }
}

impl<'a> Item<'a> {
    pub fn text(self) -> &'a str {
        let (start, end) = self.span();
        &self.tree.text[start..end]
    }

    pub fn word(self) -> Option<Cow<'a, str>> {
        Some(self.text()).filter(|text| !text.is_empty() && !text.starts_with('(')).map(normal)
    }

    /// The items of a list. A word has none.
    pub fn items(self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
        self.tree.children[self.node as usize].iter().map(move |&node| Self { node, ..self })
    }

    /// The word that a list begins with.
    pub fn head(self) -> Option<Cow<'a, str>> {
        self.items().next()?.word()
    }

    pub fn file(self) -> File {
        self.tree.file
    }

    /// Its start and end in the file.
    pub fn span(self) -> (usize, usize) {
        let (start, end) = self.tree.places[self.node as usize];
        (start as usize, end as usize)
    }

    pub fn remark(self, message: impl Into<String>) -> Remark {
        let (start, end) = self.span();
        Remark::new(start, end, message)
    }

    pub fn fault(self, message: impl Into<String>) -> Error {
        Error::Invalid(self.file(), Box::new(self.remark(message)))
    }

    pub fn unexpected(self, expected: &str) -> Error {
        self.fault(format!("expected {expected}, found {}", quoted(self.text().lines().next().unwrap_or(""))))
    }
}
