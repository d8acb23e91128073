//! Writes a picture as a `tikzpicture` that needs no TikZ library. Arrows join named nodes, so a state can be
//! moved by hand.

use std::fmt::Write;

use khow_logic::syntax::escape_latex;

use super::geometry::Point;
use super::layout::Picture;
use super::routing::{LABEL_PADDING, SIDES, Shape};

/// TikZ has y growing upwards.
fn coordinate(point: Point) -> String {
    // Adding zero turns -0 into 0.
    let rounded = |length: f64| (length * 10.0).round() / 10.0 + 0.0;
    format!("({}, {})", rounded(point.x), rounded(-point.y))
}

/// `name` in math mode, if it is a letter with a subscript and perhaps primes, as `s0`, `p_1` or `p_i'` are.
fn indexed(name: &str) -> Option<String> {
    let letter = name
        .chars()
        .next()
        .filter(|&c| c.is_ascii_alphabetic() || escape_latex(&c.to_string()).starts_with("\\("))?;
    let marks = &name[letter.len_utf8()..];
    let (index, primes) = marks.split_at(marks.trim_end_matches('\'').len());
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_letter = |text: &str| matches!(text.as_bytes(), [b'a'..=b'z']);
    let index = match index.strip_prefix('_') {
        Some(index) if index.split('_').all(|part| is_number(part) || is_letter(part)) => {
            index.replace('_', ",")
        }
        _ if is_number(index) => index.to_owned(),
        _ => return None,
    };
    let letter = escape_latex(&letter.to_string()).replace("\\(", "").replace("\\)", "");
    Some(format!("${letter}_{{{index}}}{primes}$"))
}

/// `text` as LaTeX. Each name is set by itself, so that an atom's arguments get their subscripts too.
fn markup(text: &str) -> String {
    let is_separator = |c: char| " ,(){}|:*+?".contains(c);
    let piece = |piece: &str| {
        let (name, separator) = piece.split_at(piece.trim_end_matches(is_separator).len());
        indexed(name).unwrap_or_else(|| escape_latex(name)) + &escape_latex(separator)
    };
    text.split_inclusive(is_separator).map(piece).collect()
}

/// Braces keep a line that begins with `[` or `*` from being read as part of the break before it.
fn lines(lines: &[String]) -> String {
    let line = |(index, line): (usize, &String)| {
        if index == 0 { markup(line) } else { format!("\\\\{{}}{}", markup(line)) }
    };
    lines.iter().enumerate().map(line).collect()
}

impl Picture<'_> {
    pub fn tikz(&self, scale: f64) -> String {
        let shrinking = if scale < 1.0 {
            format!(" scale={:.2}, transform shape,", (scale * 100.0).floor() / 100.0)
        } else {
            String::new()
        };
        let mut out = format!(
            r"% Needs \usepackage{{tikz}}. A double border marks an initial state.
\begin{{tikzpicture}}[x=1pt, y=1pt,{shrinking} >=stealth,
  khow text/.style={{align=center, inner sep={LABEL_PADDING}pt, font=\small\itshape}},
  khow state/.style={{khow text, draw, rounded corners=5pt}}]
"
        );
        self.write_states(&mut out);
        self.write_arrows(&mut out);
        if !self.content.legend.is_empty() {
            let centre = coordinate(self.legend.centre);
            let _ = writeln!(out, "  \\node[khow text] at {centre} {{{}}};", lines(&self.content.legend));
        }

        // TikZ would count control points towards the picture's size, so the bounding box is set here.
        let [low, high] = self.bounds.corners().map(coordinate);
        out + &format!(
            "  \\pgfresetboundingbox\\path {low} rectangle {high}; % Remove this line if a state moves outside.\n\\end{{tikzpicture}}\n"
        )
    }

    /// The name of a state's TikZ node.
    fn node(&self, state: usize) -> String {
        match &self.content.states[state].name {
            name if name.bytes().all(|byte| byte.is_ascii_alphanumeric()) && !name.is_empty() => name.clone(),
            _ => format!("state {state}"),
        }
    }

    fn write_states(&self, out: &mut String) {
        for (index, (state, rect)) in self.content.states.iter().zip(&self.drawing.boxes).enumerate() {
            let text = match &state.atoms[..] {
                [] => format!("\\upshape {}", markup(&state.name)),
                atoms => format!(
                    "\\textcolor{{black!65}}{{\\footnotesize\\upshape {}}}\\\\{{}}{}",
                    markup(&state.name),
                    lines(atoms)
                ),
            };
            let _ = writeln!(
                out,
                "  \\node[khow state{}, minimum width={:.0}pt, minimum height={:.0}pt] ({}) at {} {{{text}}};",
                if state.is_initial { ", double" } else { "" },
                rect.size.x,
                rect.size.y,
                self.node(index),
                coordinate(rect.centre)
            );
        }
    }

    fn write_arrows(&self, out: &mut String) {
        for (arrow, route) in self.content.arrows.iter().zip(&self.drawing.routes) {
            let from = self.node(arrow.ends.0);
            let to = self.node(arrow.ends.1);
            let [start, first, second, end] = route.curve.0;
            let label = format!(
                "node[khow text, pos={}, anchor={}] {{{}}}",
                route.label.time,
                SIDES[route.label.anchor].1,
                lines(&arrow.lines)
            );
            let path = match route.shape {
                Shape::Bent(0) => format!("({from}) -- {label} ({to})"),
                Shape::Bent(degrees) => format!(
                    "({from}) to[bend {}={}] {label} ({to})",
                    if degrees > 0 { "left" } else { "right" },
                    degrees.abs()
                ),
                Shape::Loop => {
                    let degrees = |foot: Point| {
                        (-(foot - self.drawing.boxes[arrow.ends.0].centre).angle().to_degrees())
                            .round()
                            .rem_euclid(360.0)
                            + 0.0
                    };
                    let [leaving, arriving] = [first - start, second - end].map(coordinate);
                    format!(
                        "({from}.{}) .. controls +{leaving} and +{arriving} .. {label} ({to}.{})",
                        degrees(start),
                        degrees(end)
                    )
                }
            };
            let _ = writeln!(out, "  \\draw[{}] {path};", if arrow.is_link { "dashed" } else { "->" });
        }
    }
}
