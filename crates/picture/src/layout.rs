//! Searches over placements, foldings and rotations for a picture that fits a page or a screen.

use khow_base::budget::Budget;
use khow_logic::model::Model;

use crate::content::{Content, Medium, Naming};
use crate::error::Error;
use crate::geometry::{Point, Rect, point};
use crate::placement::Placement;
use crate::routing::{self, Drawing, Stretch};

/// The text area of LaTeX's `article` class in points, less a paragraph's indent and a stray space.
const PAGE: Point = point(325.0, 545.0);
/// Nine-point type may shrink to seven.
const SMALLEST_SCALE: f64 = 0.78;
/// The width in points beyond which a chain is folded on a screen.
const SCREEN: Point = point(900.0, f64::MAX);
/// The numbers of columns to fold chains into, in the order that they are tried. The first folds nothing.
const COLUMNS: [usize; 11] = [1000, 12, 10, 8, 7, 6, 5, 4, 3, 2, 1];
/// The number of columns for a screen, if no folding fits it.
const FALLBACK_COLUMNS: usize = 8;

/// The exponents of graph distances for [`Placement::new`], in the order that they are tried. Smaller ones
/// give denser pictures that show the graph's shape less well.
const CONTRASTS: [f64; 5] = [1.0, 0.75, 0.5, 0.3, 0.1];
/// A denser picture replaces an earlier one only if its area is below this fraction of the earlier one's.
const WORTHWHILE_SHRINKING: f64 = 0.7;

/// Everything that is to be drawn, with its position.
pub struct Picture<'a> {
    pub content: &'a Content,
    pub drawing: Drawing,
    pub legend: Rect,
    pub bounds: Rect,
}

impl Picture<'_> {
    /// The factor by which it must shrink to fit a page, or 1.
    pub fn page_scale(&self) -> f64 {
        (PAGE.x / self.bounds.size.x).min(PAGE.y / self.bounds.size.y).min(1.0)
    }
}

pub struct Layout<'a> {
    model: &'a Model,
    content: Content,
    budget: &'a Budget,
}

impl<'a> Layout<'a> {
    pub fn new(model: &'a Model, medium: Medium, naming: Naming, budget: &'a Budget) -> Result<Self, Error> {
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

    /// Draws placements of increasing density, and keeps the first unless it is large and a later one is much
    /// smaller.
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
            if area(&picture) < WORTHWHILE_SHRINKING * area(&best) {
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

    pub fn for_page(&self) -> Result<Option<Picture<'_>>, Error> {
        self.best(|placement| {
            let turns: &[bool] = if placement.is_pinned { &[false] } else { &[false, true] };
            self.fitting(placement, PAGE * (1.0 / SMALLEST_SCALE), turns)
        })
    }

    pub fn for_screen(&self) -> Result<Option<Picture<'_>>, Error> {
        self.best(|placement| match self.fitting(placement, SCREEN, &[false])? {
            Some(picture) => Ok(Some(picture)),
            None => self.drawn(placement, &placement.within(FALLBACK_COLUMNS), f64::MAX),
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

        let size = self.content.legend_size;
        let gap = if self.content.legend.is_empty() { 0.0 } else { 8.0 };
        let legend = Rect { centre: graph.anchor(point(0.0, 1.0)) + point(0.0, gap + size.y / 2.0), size };
        let bounds = Rect::around([graph, legend].into_iter().flat_map(Rect::corners)).grown(4.0);
        Ok(Some(Picture { content: &self.content, drawing, legend, bounds }))
    }
}
