//! Positions the states, in units of about one arrow's length.
//!
//! Each connected component is laid out by stress majorization. It is then snapped to the integer lattice if
//! it is a subgraph of a grid, and otherwise rotated onto its principal axis. Components are set in rows by
//! shelf packing.

use khow_base::budget::{Budget, Stop};

use super::geometry::{Point, Rect, point};
use super::stress;

/// A component is snapped to the lattice only if its arrows' directions agree this well, modulo right angles.
/// Perfect agreement is 1.
const LEAST_ALIGNMENT: f64 = 0.6;
/// A component has a principal axis if its second moments differ by this fraction of their sum.
const LEAST_ELONGATION: f64 = 0.15;

/// A connected component of the graph.
#[derive(Clone)]
struct Component {
    states: Vec<usize>,
    places: Vec<Point>,
    is_lattice: bool,
}

pub struct Placement {
    components: Vec<Component>,
    /// Whether the file gave positions. If so, the picture must not be rotated, folded or stretched.
    pub is_pinned: bool,
}

/// All-pairs distances in the undirected graph, by Floyd–Warshall. They are infinite between components.
fn distances(count: usize, arrows: &[(usize, usize)]) -> Vec<Vec<f64>> {
    let mut distances = vec![vec![f64::INFINITY; count]; count];
    for &(from, to) in arrows {
        distances[from][to] = 1.0;
        distances[to][from] = 1.0;
    }
    for (state, row) in distances.iter_mut().enumerate() {
        row[state] = 0.0;
    }

    for middle in 0..count {
        for from in 0..count {
            for to in 0..count {
                distances[from][to] =
                    distances[from][to].min(distances[from][middle] + distances[middle][to]);
            }
        }
    }
    distances
}

/// The given positions, scaled so that the nearest two are at unit distance. Of states at the same position,
/// only the first is pinned.
fn pins(given: &[Option<Point>]) -> Vec<Option<Point>> {
    let mut pins = given.to_vec();
    let extent = Rect::around(given.iter().flatten().copied()).size.length();
    let mut nearest = f64::MAX;
    for state in 0..pins.len() {
        let gaps = pins[..state].iter().flatten().filter_map(|&other| Some((pins[state]? - other).length()));
        match gaps.fold(f64::MAX, f64::min) {
            gap if gap <= extent / 1000.0 => pins[state] = None,
            gap => nearest = nearest.min(gap),
        }
    }

    let first = pins.iter().flatten().next().copied().unwrap_or_default();
    pins.into_iter().map(|pin| Some((pin? - first) * (1.0 / nearest))).collect()
}

impl Component {
    /// The positions moved to integer coordinates, if every arrow then joins adjacent lattice points.
    fn snapped(&self, arrows: &[(usize, usize)]) -> Option<Vec<Point>> {
        let step = |&(from, to): &(usize, usize)| self.places[to] - self.places[from];
        // Multiplying by four identifies angles that differ by right angles.
        let agreement = arrows
            .iter()
            .fold(Point::default(), |sum, arrow| sum + point(1.0, 0.0).turned(4.0 * step(arrow).angle()));
        if agreement.length() < LEAST_ALIGNMENT * arrows.len() as f64 {
            return None;
        }

        let unit = |arrow: &(usize, usize)| match step(arrow).turned(-agreement.angle() / 4.0) {
            Point { x, y } if x.abs() > y.abs() => point(x.signum(), 0.0),
            Point { y, .. } => point(0.0, y.signum()),
        };
        let mut places = vec![None; self.places.len()];
        places[0] = Some(Point::default());
        for arrow @ &(from, to) in arrows.iter().cycle().take(arrows.len() * places.len()) {
            places[to] = places[to].or(places[from].map(|place| place + unit(arrow)));
            places[from] = places[from].or(places[to].map(|place| place - unit(arrow)));
        }
        let places: Vec<Point> = places.into_iter().collect::<Option<_>>()?;

        let are_distinct = (0..places.len()).all(|state| !places[..state].contains(&places[state]));
        (are_distinct && arrows.iter().all(|arrow| places[arrow.1] - places[arrow.0] == unit(arrow)))
            .then_some(places)
    }

    /// Rotates the principal axis to the horizontal. If there is no such axis, it rotates the first state to
    /// the left.
    fn level(&mut self) {
        let centre = self.places.iter().fold(Point::default(), |sum, &place| sum + place)
            * (1.0 / self.places.len() as f64);
        let moments = self
            .places
            .iter()
            .map(|&place| place - centre)
            .map(|away| point(away.length().powi(2), 0.0).turned(2.0 * away.angle()));
        let (moment, spread) = moments
            .fold((Point::default(), 0.0), |(sum, spread), moment| (sum + moment, spread + moment.length()));
        let angle = if moment.length() > LEAST_ELONGATION * spread {
            moment.angle() / 2.0
        } else {
            (centre - self.places[0]).angle()
        };
        for place in &mut self.places {
            *place = (*place - centre).turned(-angle);
        }
    }

    /// Of the mirror images that are no taller than wide, takes the one whose arrows and order of states best
    /// run rightwards and downwards.
    fn orient(&mut self, arrows: &[(usize, usize)]) {
        let images = (0..if self.is_lattice { 8 } else { 4 }).map(|image| {
            let mirror =
                point(if image & 1 == 0 { 1.0 } else { -1.0 }, if image & 2 == 0 { 1.0 } else { -1.0 });
            self.places
                .iter()
                .map(|place| if image < 4 { *place } else { point(place.y, place.x) }.stretched(mirror))
                .collect::<Vec<_>>()
        });

        let middle = (self.places.len() - 1) as f64 / 2.0;
        let score = |places: &Vec<Point>| {
            let size = Rect::around(places.iter().copied()).size;
            let flow: f64 = arrows
                .iter()
                .map(|&(from, to)| places[to] - places[from])
                .map(|step| step.x + 0.9 * step.y)
                .sum();
            let order: f64 = (0..)
                .zip(places)
                .map(|(rank, place)| (f64::from(rank) - middle) * (place.x + 1.1 * place.y))
                .sum();
            flow + order / (1.0 + middle).powi(2) - if size.y > size.x { 1e6 } else { 0.0 }
        };
        self.places =
            images.max_by(|one, other| score(one).total_cmp(&score(other))).expect("there are images");
    }

    /// Whether it lies along one row.
    fn is_chain(&self) -> bool {
        self.is_lattice && self.places.iter().all(|place| place.y == self.places[0].y)
    }
}

impl Placement {
    /// `order` lists every state, the initial ones first, and `arrows` has no loops. Distances in the graph
    /// are raised to the power `contrast`: below 1, the states lie closer together and more evenly.
    pub fn new(
        order: &[usize],
        arrows: &[(usize, usize)],
        given: &[Option<Point>],
        contrast: f64,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut distances = distances(order.len(), arrows);
        let pins = pins(given);
        if pins.iter().flatten().count() > 1 {
            for distance in distances.iter_mut().flatten().filter(|distance| distance.is_infinite()) {
                *distance = (order.len() as f64).sqrt().max(2.0);
            }
            let component = Component {
                states: (0..order.len()).collect(),
                places: stress::placed(&distances, &pins, budget)?,
                is_lattice: false,
            };
            return Ok(Self { components: vec![component], is_pinned: true });
        }

        let mut components: Vec<Component> = Vec::new();
        for &first in order {
            let states: Vec<usize> =
                order.iter().copied().filter(|&state| distances[first][state].is_finite()).collect();
            if states[0] != first {
                continue;
            }

            let local = |state: usize| states.iter().position(|&member| member == state);
            let arrows: Vec<(usize, usize)> =
                arrows.iter().filter_map(|&(from, to)| local(from).zip(local(to))).collect();
            let distances: Vec<Vec<f64>> = states
                .iter()
                .map(|&from| {
                    states
                        .iter()
                        .map(|&to| distances[from][to])
                        .map(|far| if far > 0.0 { far.powf(contrast) } else { far })
                        .collect()
                })
                .collect();

            let places = stress::placed(&distances, &vec![None; states.len()], budget)?;
            let mut component = Component { states, places, is_lattice: false };
            match component.snapped(&arrows) {
                Some(places) => {
                    component.places = places;
                    component.is_lattice = true;
                }
                None => component.level(),
            }
            component.orient(&arrows);
            components.push(component);
        }
        Ok(Self { components, is_pinned: false })
    }

    pub fn is_lattice(&self) -> bool {
        self.components.iter().all(|component| component.is_lattice)
    }

    /// The position of each state, within `columns` if possible. Chains are folded into rows of alternating
    /// direction, and components are packed in rows.
    pub fn within(&self, columns: usize) -> Vec<Point> {
        let mut places =
            vec![Point::default(); self.components.iter().map(|component| component.states.len()).sum()];
        let mut cursor = Point::default();
        let mut row_height = 0.0;
        let columns = columns as f64;
        let mut row_width = (places.len() as f64 * 2.0).sqrt().max(5.0).min(columns);

        for component in &self.components {
            let corner = Rect::around(component.places.iter().copied()).corners()[0];
            let folded = |place: Point| match ((place.x / columns).floor(), place.x % columns) {
                _ if !component.is_chain() => place,
                (row, column) => point(if row % 2.0 == 0.0 { column } else { columns - 1.0 - column }, row),
            };
            let own: Vec<Point> = component.places.iter().map(|&place| folded(place - corner)).collect();
            let size = Rect::around(own.iter().copied()).size + point(1.0, 1.0);

            row_width = row_width.max(size.x);
            if cursor.x + size.x > row_width {
                cursor = point(0.0, cursor.y + row_height);
                row_height = 0.0;
            }
            for (&state, &place) in component.states.iter().zip(&own) {
                places[state] = cursor + place;
            }
            cursor.x += size.x;
            row_height = size.y.max(row_height);
        }
        places
    }
}
