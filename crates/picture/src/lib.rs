//! Pictures of small models. `content` is placed by `placement`, joined up by `routing`, and written as SVG or TikZ.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod content;
mod geometry;
mod placement;
mod routing;
mod stress;
mod svg;
#[cfg(test)]
mod tests;
mod tikz;

use content::{Content, Medium, Naming};
use geometry::{Point, Rect, point};
use khow_base::budget::{Budget, Stop};
use khow_logic::model::Model;
use placement::Placement;
use routing::{Drawing, Stretch};

#[derive(Debug)]
pub enum Error {
    /// No picture of the model could be read, for this reason.
    Refused(String),
    Stopped(Stop),
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// The text of LaTeX's `article` class less a paragraph's indent and a stray space, in points.
const PAGE: Point = point(325.0, 545.0);
/// Nine-point type may shrink to seven.
const SMALLEST_SCALE: f64 = 0.78;
/// On a screen, a longer chain is folded.
const SCREEN: Point = point(900.0, f64::MAX);
/// The columns to fold into, in the order that they are tried.
const COLUMNS: [usize; 11] = [1000, 12, 10, 8, 7, 6, 5, 4, 3, 2, 1];

/// For [`Placement::new`], in the order that they are tried.
const CONTRASTS: [f64; 5] = [1.0, 0.75, 0.5, 0.3, 0.1];

struct Picture<'a> {
    content: &'a Content,
    drawing: Drawing,
    legend: Rect,
    bounds: Rect,
}

struct Artist<'a> {
    model: &'a Model,
    content: Content,
    budget: &'a Budget,
}

pub fn svg(model: &Model, budget: &Budget) -> Result<String, Error> {
    let artist = Artist::new(model, Medium::Svg, Naming::InFull, budget)?;
    let picture = artist.for_screen()?;
    let refusal = "the model is too dense for a picture that can be read; write it as JSON or DOT instead";
    Ok(picture.ok_or_else(|| Error::Refused(refusal.to_owned()))?.svg())
}

pub fn tikz(model: &Model, budget: &Budget) -> Result<String, Error> {
    for naming in [Naming::InFull, Naming::ByLetters] {
        let artist = Artist::new(model, Medium::Tikz, naming, budget)?;
        let picture = artist.best(|placement| {
            let turns: &[bool] = if placement.is_pinned { &[false] } else { &[false, true] };
            artist.fitting(placement, PAGE * (1.0 / SMALLEST_SCALE), turns)
        })?;
        if let Some(picture) = picture {
            return Ok(
                picture.tikz((PAGE.x / picture.bounds.size.x).min(PAGE.y / picture.bounds.size.y).min(1.0))
            );
        }
    }
    let refusal =
        "the picture would not fit an article's page at a size that can be read; write it as SVG instead";
    Err(Error::Refused(refusal.to_owned()))
}

impl<'a> Artist<'a> {
    fn new(model: &'a Model, medium: Medium, naming: Naming, budget: &'a Budget) -> Result<Self, Error> {
        budget.check()?;
        Ok(Self { model, content: Content::of(model, medium, naming)?, budget })
    }

    fn placement(&self, contrast: f64) -> Result<Placement, Error> {
        let mut order: Vec<usize> = (0..self.content.states.len()).collect();
        order.sort_by_key(|&state| !self.content.states[state].is_initial);
        let arrows: Vec<(usize, usize)> =
            self.content.arrows.iter().filter(|arrow| !arrow.is_loop()).map(|arrow| arrow.ends).collect();
        let given = |state: usize| {
            self.model.positions.get(state).copied().flatten().map(|(x, y)| point(x.into(), (-y).into()))
        };
        let given: Vec<Option<Point>> = (0..order.len()).map(given).collect();
        Ok(Placement::new(&order, &arrows, &given, contrast, self.budget)?)
    }

    /// The picture that is truest to the graph's shape, unless that is large, and another is much smaller.
    fn best<'p>(
        &self,
        draw: impl Fn(&Placement) -> Result<Option<Picture<'p>>, Error>,
    ) -> Result<Option<Picture<'p>>, Error> {
        let area = |picture: &Option<Picture<'_>>| {
            picture.as_ref().map_or(f64::INFINITY, |picture| picture.bounds.size.x * picture.bounds.size.y)
        };
        let mut best = None;
        for contrast in CONTRASTS {
            let placement = self.placement(contrast)?;
            let picture = draw(&placement)?;
            if area(&picture) < 0.7 * area(&best) {
                best = picture;
            }
            let is_settled = placement.is_pinned
                || placement.is_lattice()
                || self.content.arrows.len() > routing::MOST_BENT;
            if is_settled || best.is_some() && !self.content.has_fork() || area(&best) < PAGE.x * PAGE.x {
                break;
            }
        }
        Ok(best)
    }

    fn for_screen(&self) -> Result<Option<Picture<'_>>, Error> {
        self.best(|placement| match self.fitting(placement, SCREEN, &[false])? {
            Some(picture) => Ok(Some(picture)),
            None => self.drawn(placement, &placement.within(COLUMNS[3]), f64::MAX),
        })
    }

    /// The least folded picture within `frame`. Each of `turns` says whether to swap rows and columns.
    fn fitting(
        &self,
        placement: &Placement,
        frame: Point,
        turns: &[bool],
    ) -> Result<Option<Picture<'_>>, Error> {
        let mut foldings: Vec<Vec<Point>> =
            COLUMNS.iter().map(|&columns| placement.within(columns)).collect();
        foldings.dedup();
        for (&is_turned, places) in
            turns.iter().flat_map(|turn| foldings.iter().map(move |places| (turn, places)))
        {
            let places: Vec<Point> =
                places.iter().map(|&place| if is_turned { point(place.y, place.x) } else { place }).collect();
            let picture = self.drawn(placement, &places, frame.x)?;
            if let Some(picture) =
                picture.filter(|picture| picture.bounds.size.x <= frame.x && picture.bounds.size.y <= frame.y)
            {
                return Ok(Some(picture));
            }
        }
        Ok(None)
    }

    fn drawn(
        &self,
        placement: &Placement,
        places: &[Point],
        widest: f64,
    ) -> Result<Option<Picture<'_>>, Error> {
        let stretch = match placement {
            placement if placement.is_pinned => Stretch::Never,
            placement if placement.is_lattice() => Stretch::Freely,
            _ => Stretch::Reluctantly,
        };
        let Some(drawing) = routing::drawn(&self.content, places, stretch, widest, self.budget)? else {
            return Ok(None);
        };
        let rects = drawing.boxes.iter().copied().chain(drawing.routes.iter().map(|route| route.label.rect));
        let graph = Rect::around(
            rects
                .flat_map(Rect::corners)
                .chain(drawing.routes.iter().flat_map(|route| route.curve.samples())),
        );
        let (size, gap) = (self.content.legend_size, if self.content.legend.is_empty() { 0.0 } else { 8.0 });
        let legend = Rect { centre: graph.anchor(point(0.0, 1.0)) + point(0.0, gap + size.y / 2.0), size };
        let bounds = Rect::around([graph, legend].into_iter().flat_map(Rect::corners)).grown(4.0);
        Ok(Some(Picture { content: &self.content, drawing, legend, bounds }))
    }
}
