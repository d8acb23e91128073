//! Draws a picture as SVG. Groups carry the indices of their states, for the playground to light up.

use std::fmt::Write;

use super::Picture;
use super::curves::Point;

fn text(out: &mut String, at: Point, style: &str, content: &str) {
    let content =
        content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    let _ = write!(out, r#"<text x="{:.1}" y="{:.1}" {style}>{content}</text>"#, at.x, at.y + 3.0);
}

impl Picture {
    pub fn svg(&self) -> String {
        const ZOOM: f64 = 1.6;
        let (corner, size) = (self.bounds.0, self.bounds.1 - self.bounds.0);
        let mut out = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{:.0}" height="{:.0}" viewBox="{:.1} {:.1} {:.1} {:.1}" font-family="'Latin Modern Roman', 'Times New Roman', 'Liberation Serif', Times, serif" font-size="11" text-anchor="middle">
<title>A labelled transition system. A double border marks the initial state.</title>
<defs><marker id="khow-arrowhead" viewBox="0 0 10 8" refX="9.5" refY="4" markerUnits="userSpaceOnUse" markerWidth="7" markerHeight="5.6" orient="auto"><path d="M0 0L10 4L0 8L2.5 4z"/></marker></defs>
<rect class="paper" x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" fill="white"/>
"#,
            ZOOM * size.x,
            ZOOM * size.y,
            corner.x,
            corner.y,
            size.x,
            size.y,
            corner.x,
            corner.y,
            size.x,
            size.y
        );
        let pair = |point: Point| format!("{:.1} {:.1}", point.x, point.y);
        for arrow in &self.arrows {
            let segments: String = arrow
                .curve
                .segments
                .iter()
                .map(|segment| format!("C{}", segment.map(pair).join(" ")))
                .collect();
            let _ = write!(
                out,
                r#"<g class="arrow" data-from="{}" data-to="{}"><path d="M{}{segments}" fill="none" stroke="black" stroke-width="0.7" marker-end="url(#khow-arrowhead)"/>"#,
                arrow.from,
                arrow.to,
                pair(arrow.curve.start)
            );
            arrow
                .actions
                .iter()
                .zip(arrow.line_centres())
                .for_each(|(line, at)| text(&mut out, at, r#"font-style="italic""#, line));
            out.push_str("</g>\n");
        }
        for (index, state) in self.states.iter().enumerate() {
            let _ = write!(
                out,
                r#"<g class="state{}" data-state="{index}">"#,
                if state.is_initial { " initial" } else { "" }
            );
            for (width, height) in
                state.is_initial.then(|| state.outer_size()).into_iter().chain([(state.width, state.height)])
            {
                let (x, y, radius) = (
                    state.centre.x - width / 2.0,
                    state.centre.y - height / 2.0,
                    7.0 + (width - state.width) / 2.0,
                );
                let _ = write!(
                    out,
                    r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{radius:.1}" fill="white" stroke="black" stroke-width="0.7"/>"#
                );
            }
            let styles = [r##"font-size="8.5" fill="#555""##]
                .into_iter()
                .chain(std::iter::repeat(r#"font-style="italic""#));
            for ((line, at), style) in
                [&state.name].into_iter().chain(&state.atoms).zip(state.line_centres()).zip(styles)
            {
                text(&mut out, at, style, line);
            }
            out.push_str("</g>\n");
        }
        out + "</svg>\n"
    }
}
