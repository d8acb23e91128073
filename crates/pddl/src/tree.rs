//! The brackets and words of a file, as a tree in an arena. Words are in lower case.

use std::borrow::Cow;

use khow_logic::budget::Budget;
use khow_logic::lists::Lists;
use khow_logic::source::{Remark, check_size, is_blank, is_line_break, quoted};
use khow_logic::syntax::composed;

use crate::{Error, File};

pub struct Tree<'a> {
    file: File,
    text: &'a str,
    /// By node: its start and end.
    places: Vec<(u32, u32)>,
    /// By node. The last is the whole file.
    children: Lists<u32>,
}

/// A word, or a list in brackets.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    tree: &'a Tree<'a>,
    node: u32,
}

impl<'a> Tree<'a> {
    pub fn read(file: File, text: &'a str, budget: &Budget) -> Result<Self, Error> {
        let fault = |start: usize, message: &str| {
            Error::Invalid(file, Box::new(Remark::new(start, start + 1, message)))
        };
        check_size(text).map_err(|remark| Error::Invalid(file, Box::new(remark)))?;
        let mut tree = Self { file, text, places: Vec::new(), children: Lists::default() };
        // Each open bracket has its offset, and where its items begin.
        let (mut items, mut open, mut end) = (Vec::new(), Vec::new(), 0);
        loop {
            budget.spend(2)?;
            let rest = text[end..].trim_start_matches(is_blank);
            let mut start = text.len() - rest.len();
            let (mut first_item, Some(first)) = (items.len(), rest.chars().next()) else { break };
            end = start + 1;
            match first {
                ';' => {
                    end = start + rest.find(is_line_break).unwrap_or(rest.len());
                    continue;
                }
                '(' => {
                    open.push((start, items.len()));
                    continue;
                }
                ')' => {
                    (start, first_item) =
                        open.pop().ok_or_else(|| fault(start, "this `)` closes no bracket"))?
                }
                _ => {
                    let ends_word = |&(at, c): &(usize, char)| {
                        at > 0 && (matches!(c, '(' | ')' | ';' | '?') || is_blank(c))
                    };
                    end = start + rest.char_indices().find(ends_word).map_or(rest.len(), |(at, _)| at);
                }
            }
            tree.places.push((start as u32, end as u32));
            let node = tree.children.push(items.drain(first_item..));
            items.push(node as u32);
        }
        if let Some(&(start, _)) = open.last() {
            return Err(fault(start, "expected a `)` to close this bracket"));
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
    fn text(self) -> &'a str {
        let (start, end) = self.tree.places[self.node as usize];
        &self.tree.text[start as usize..end as usize]
    }

    pub fn word(self) -> Option<Cow<'a, str>> {
        let text = Some(self.text()).filter(|text| !text.is_empty() && !text.starts_with('('))?;
        let is_plain = text.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase());
        Some(if is_plain {
            Cow::Borrowed(text)
        } else {
            Cow::Owned(composed(&text.to_lowercase()).into_owned())
        })
    }

    /// None for a word.
    pub fn items(self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
        self.tree.children[self.node as usize].iter().map(move |&node| Self { node, ..self })
    }

    /// The word that a list begins with.
    pub fn head(self) -> Option<Cow<'a, str>> {
        self.items().next()?.word()
    }

    /// Whether `next` begins where this ends.
    pub fn touches(self, next: Self) -> bool {
        self.tree.places[self.node as usize].1 == self.tree.places[next.node as usize].0
    }

    pub fn file(self) -> File {
        self.tree.file
    }

    pub fn remark(self, message: impl Into<String>) -> Remark {
        let (start, end) = self.tree.places[self.node as usize];
        Remark::new(start as usize, end as usize, message)
    }

    pub fn fault(self, message: impl Into<String>) -> Error {
        Error::Invalid(self.file(), Box::new(self.remark(message)))
    }

    pub fn unexpected(self, expected: &str) -> Error {
        self.fault(format!("expected {expected}, found {}", quoted(self.text().lines().next().unwrap_or(""))))
    }
}
