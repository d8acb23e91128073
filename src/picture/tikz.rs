//! Draws a picture as a `tikzpicture` that needs no TikZ library.

use std::fmt::Write;

use khow_logic::syntax::escape_latex;

use super::Picture;
use super::curves::Point;

const OPENING: &str = r"% Needs \usepackage{tikz}. A double border marks the initial state.
\begin{tikzpicture}[x=1pt, y=-1pt, >=stealth,
  khow state/.style={draw, rounded corners=7pt, inner sep=0pt},
  khow initial/.style={khow state, rounded corners=9.5pt},
  khow name/.style={anchor=mid, inner sep=0pt, font=\scriptsize, text=black!65},
  khow text/.style={anchor=mid, inner sep=0pt, font=\small\itshape}]
";

fn coordinate(point: Point) -> String {
    format!("({:.1}, {:.1})", point.x, point.y)
}

fn text(out: &mut String, at: Point, style: &str, content: &str) {
    let _ = writeln!(out, "  \\node[khow {style}] at {} {{{}}};", coordinate(at), escape_latex(content));
}

impl Picture {
    pub fn tikz(&self) -> String {
        let mut out = OPENING.to_owned();
        for state in &self.states {
            for (style, (width, height)) in state
                .is_initial
                .then(|| ("initial", state.outer_size()))
                .into_iter()
                .chain([("state", (state.width, state.height))])
            {
                let _ = writeln!(
                    out,
                    "  \\node[khow {style}, minimum width={width:.1}pt, minimum height={height:.1}pt] at {} {{}};",
                    coordinate(state.centre)
                );
            }
            for (index, (line, at)) in
                [&state.name].into_iter().chain(&state.atoms).zip(state.line_centres()).enumerate()
            {
                text(&mut out, at, if index == 0 { "name" } else { "text" }, line);
            }
        }
        for arrow in &self.arrows {
            let segments: String = arrow
                .curve
                .segments
                .iter()
                .map(|segment| segment.map(coordinate))
                .map(|[first, second, end]| format!(" .. controls {first} and {second} .. {end}"))
                .collect();
            let _ = writeln!(out, "  \\draw[->] {}{segments};", coordinate(arrow.curve.start));
            arrow
                .actions
                .iter()
                .zip(arrow.line_centres())
                .for_each(|(line, at)| text(&mut out, at, "text", line));
        }
        out + "\\end{tikzpicture}\n"
    }
}
