//! Writes a picture as SVG. Groups carry the indices of their states, so that the playground can highlight
//! them.

use std::fmt::Write;

use super::content::LINE_HEIGHT;
use super::geometry::{Point, Rect};
use super::layout::Picture;

/// Pixels per point.
const ZOOM: f64 = 1.6;
const ITALIC: &str = r#"font-style="italic""#;

fn markup(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Lines of text around `centre`, each with its style.
fn text(out: &mut String, centre: Point, lines: &[(&String, &str)]) {
    for (index, (line, style)) in lines.iter().enumerate() {
        let y = centre.y + 2.8 + LINE_HEIGHT * (index as f64 - (lines.len() - 1) as f64 / 2.0);
        let _ = write!(out, r#"<text x="{:.1}" y="{y:.1}" {style}>{}</text>"#, centre.x, markup(line));
    }
}

fn in_italics(lines: &[String]) -> Vec<(&String, &str)> {
    lines.iter().map(|line| (line, ITALIC)).collect()
}

fn geometry(rect: Rect) -> String {
    let [corner, _] = rect.corners();
    format!(
        r#"x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}""#,
        corner.x, corner.y, rect.size.x, rect.size.y
    )
}

impl Picture<'_> {
    pub fn svg(&self) -> String {
        let pair = |point: Point| format!("{:.1} {:.1}", point.x, point.y);
        let mut out = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{:.0}" height="{:.0}" viewBox="{} {}" font-family="'Times New Roman', 'Liberation Serif', Times, 'Latin Modern Roman', serif" font-size="10" text-anchor="middle">
<title>A labelled transition system. A double border marks an initial state.</title>
<defs><marker id="khow-arrowhead" viewBox="0 0 10 8" refX="9.5" refY="4" markerUnits="userSpaceOnUse" markerWidth="6" markerHeight="4.8" orient="auto"><path d="M0 0L10 4L0 8L2.5 4z"/></marker></defs>
<rect class="paper" {} fill="white"/>
"#,
            ZOOM * self.bounds.size.x,
            ZOOM * self.bounds.size.y,
            pair(self.bounds.corners()[0]),
            pair(self.bounds.size),
            geometry(self.bounds)
        );

        for (arrow, route) in self.content.arrows.iter().zip(&self.drawing.routes) {
            let [start, first, second, end] = route.curve.0.map(pair);
            let (from, to) = arrow.ends;
            let (class, look) = match arrow.is_link {
                true => ("link", r#"stroke-dasharray="3 2""#),
                false => ("arrow", r#"marker-end="url(#khow-arrowhead)""#),
            };
            let _ = write!(
                out,
                r#"<g class="{class}" data-from="{from}" data-to="{to}"><path d="M{start}C{first} {second} {end}" fill="none" stroke="black" stroke-width="0.6" {look}/>"#
            );
            text(&mut out, route.label.rect.centre, &in_italics(&arrow.lines));
            out.push_str("</g>\n");
        }

        for (index, (state, &rect)) in self.content.states.iter().zip(&self.drawing.boxes).enumerate() {
            let _ = write!(
                out,
                r#"<g class="state{}" data-state="{index}">"#,
                if state.is_initial { " initial" } else { "" }
            );
            for inset in &[0.0, 1.8][..1 + usize::from(state.is_initial)] {
                let _ = write!(
                    out,
                    r#"<rect {} rx="{:.1}" fill="white" stroke="black" stroke-width="0.6"/>"#,
                    geometry(rect.grown(-inset)),
                    5.0 - inset
                );
            }
            let style = if state.atoms.is_empty() {
                r#"class="name""#
            } else {
                r##"class="name" font-size="9" fill="#555""##
            };
            text(&mut out, rect.centre, &[vec![(&state.name, style)], in_italics(&state.atoms)].concat());
            out.push_str("</g>\n");
        }

        if !self.content.legend.is_empty() {
            out.push_str(r#"<g class="classes">"#);
            text(&mut out, self.legend.centre, &in_italics(&self.content.legend));
            out.push_str("</g>\n");
        }
        out + "</svg>\n"
    }
}
