//! The attributes of DOT nodes and edges that matter to a model.

use khow_base::names::Names;
use khow_base::source::{Remark, quoted};

use super::lexer::{Kind, Token};

/// An attribute's interned value, with its span in the file.
#[derive(Clone, Copy)]
pub struct Text {
    pub id: u32,
    pub is_html: bool,
    start: u32,
    end: u32,
}

impl Text {
    pub fn place(self) -> (usize, usize) {
        (self.start as usize, self.end as usize)
    }

    pub fn remark(self, message: impl Into<String>) -> Remark {
        Remark::new(self.start as usize, self.end as usize, message)
    }
}

#[derive(Default)]
pub struct Texts(Names);

impl Texts {
    pub fn add(&mut self, token: &Token<'_>) -> Text {
        let start = token.start as u32;
        let end = token.end as u32;
        Text { id: self.0.intern(&token.text), is_html: token.kind == Kind::Html, start, end }
    }

    pub fn get(&self, text: Text) -> &str {
        self.0.get(text.id)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Point,
    /// A node that shows only its label, with no outline.
    Bare,
    Record,
    Other,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Invisible,
    Filled,
    /// Dashed or dotted.
    Dashed,
    Other,
}

/// Each is `None` if it has not been set.
#[derive(Clone, Copy, Default)]
pub struct Attributes {
    pub label: Option<Text>,
    /// Whether `label` is Graphviz's own default for nodes, which `dot` writes into its output.
    pub is_stock_label: bool,
    pub shape: Option<Shape>,
    pub style: Option<Style>,
    pub is_initial: Option<bool>,
    pub key: Option<u32>,
    pub cost: Option<Text>,
    /// Graphviz uses it only for layout, but the author may have meant a cost.
    pub weight: Option<Text>,
    pub position: Option<(f32, f32)>,
    /// The agents who cannot tell the ends of this edge apart. It is then a *link*, and no transition.
    pub indistinguishable: Option<Text>,
    /// Graphviz's `dir`, which only changes how the arrow is drawn.
    pub dir: Option<Text>,
}

impl Attributes {
    /// These attributes, with `older` supplying those that are unset.
    pub fn over(self, older: Self) -> Self {
        Self {
            label: self.label.or(older.label),
            is_stock_label: if self.label.is_some() { self.is_stock_label } else { older.is_stock_label },
            shape: self.shape.or(older.shape),
            style: self.style.or(older.style),
            is_initial: self.is_initial.or(older.is_initial),
            key: self.key.or(older.key),
            cost: self.cost.or(older.cost),
            weight: self.weight.or(older.weight),
            position: self.position.or(older.position),
            indistinguishable: self.indistinguishable.or(older.indistinguishable),
            dir: self.dir.or(older.dir),
        }
    }

    pub fn as_defaults(self, texts: &Texts) -> Self {
        Self { key: None, is_stock_label: self.label.is_some_and(|label| texts.get(label) == "\\N"), ..self }
    }

    /// Sets one attribute. Returns a warning if it looks like a mistake.
    pub fn set(&mut self, key: &Token<'_>, value: &Token<'_>, texts: &mut Texts) -> Option<Remark> {
        match &*key.text {
            "label" => self.label = Some(texts.add(value)),
            "key" => self.key = Some(texts.add(value).id),
            "cost" => self.cost = Some(texts.add(value)),
            "weight" => self.weight = Some(texts.add(value)),
            // An edge's `pos` is its curve, which is no point.
            "pos" => {
                let number = |text: &str| text.trim().parse::<f32>().ok().filter(|number| number.is_finite());
                self.position = value
                    .text
                    .trim_end()
                    .trim_end_matches('!')
                    .split_once(',')
                    .and_then(|(x, y)| number(x).zip(number(y)));
            }
            "shape" => {
                self.shape = Some(match &*value.text {
                    "point" => Shape::Point,
                    "none" | "plaintext" | "plain" => Shape::Bare,
                    "record" | "Mrecord" => Shape::Record,
                    _ => Shape::Other,
                });
            }
            "style" if value.text.contains("invis") => self.style = Some(Style::Invisible),
            "style" if value.text.contains("dashed") || value.text.contains("dotted") => {
                self.style = Some(Style::Dashed)
            }
            "style" => self.style = Some(if value.text == "filled" { Style::Filled } else { Style::Other }),
            "dir" => self.dir = Some(texts.add(value)),
            "indistinguishable" => self.indistinguishable = Some(texts.add(value)),
            "initial" => {
                let word = value.text.to_ascii_lowercase();
                self.is_initial = Some(matches!(&*word, "true" | "yes" | "1" | "1.0"));
                if self.is_initial == Some(false) && !matches!(&*word, "false" | "no" | "0" | "0.0" | "") {
                    return Some(
                        value.remark("this is read as `false`; expected `initial=true` on each initial node"),
                    );
                }
            }
            other if other.to_lowercase().starts_with("controls") => {
                return Some(key.remark(
                    "this attribute is ignored; an agent's actions are the graph's, as in `controls_ann=\"a, b\"`",
                ));
            }
            other => {
                return misspelt(other).map(|meant| {
                    key.remark(format!("the attribute {} is ignored; did you mean `{meant}`?", quoted(other)))
                });
            }
        }
        None
    }
}

fn misspelt(key: &str) -> Option<&'static str> {
    if key.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("indist")) {
        return Some("indistinguishable");
    }
    // No key this long is a misspelling of those below, and the edit distance takes quadratic time.
    if key == "xlabel" || key.len() > 12 {
        return None;
    }
    let key = key.to_lowercase();
    match &*key {
        "props" | "atoms" | "action" | "actions" | "lbl" => Some("label"),
        "cost" | "costs" | "cots" | "cst" | "price" => Some("cost"),
        "init" | "start" | "is_initial" => Some("initial"),
        _ => ["label", "initial"].into_iter().find(|known| strsim::osa_distance(&key, known) <= 1),
    }
}
