//! Draws small models as SVG or TikZ.
//!
//! The pipeline is: `content` wraps and measures the text, `placement` positions the states (by `stress`
//! majorization), `routing` bends the arrows and places their labels, `layout` searches for a result that
//! fits the page, and `svg` or `tikz` writes it.
//!
//! Invariants: the output is deterministic, and no arrow crosses a label or a state other than its own ends.
//! A model for which that cannot be had is refused.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod content;
mod error;
mod geometry;
mod layout;
mod placement;
mod routing;
mod stress;
mod svg;
#[cfg(test)]
mod tests;
mod tikz;

use content::{Medium, Naming};
pub use error::Error;
use khow_base::budget::Budget;
use khow_logic::model::Model;
use layout::Layout;

pub fn svg(model: &Model, budget: &Budget) -> Result<String, Error> {
    let layout = Layout::new(model, Medium::Svg, Naming::InFull, budget)?;
    let picture = layout.for_screen()?;
    let refusal = "the model is too dense for a picture that can be read; write it as JSON or DOT instead";
    Ok(picture.ok_or_else(|| Error::Refused(refusal.to_owned()))?.svg())
}

pub fn tikz(model: &Model, budget: &Budget) -> Result<String, Error> {
    for naming in [Naming::InFull, Naming::ByLetters] {
        if let Some(picture) = Layout::new(model, Medium::Tikz, naming, budget)?.for_page()? {
            return Ok(picture.tikz(picture.page_scale()));
        }
    }
    let refusal =
        "the picture would not fit an article's page at a size that can be read; write it as SVG instead";
    Err(Error::Refused(refusal.to_owned()))
}
