//! Places a connected graph so that distances on the page follow those in the graph, by stress majorization
//! (Gansner, Koren and North, 2004). Chains come out straight, rings round, and grids square.

use khow_base::budget::{Budget, Stop};

use super::geometry::{Point, point};

/// The number of iterations, of both power iteration and majorization. It is fixed, as graphs are small.
const SWEEPS: usize = 150;
/// Majorization finds a local minimum, so it is restarted from this many pseudo-random layouts.
const RANDOM_STARTS: u64 = 5;
/// What an edge crossing adds to the stress, for each of its two edges.
const CROSSING_PENALTY: f64 = 0.2;

/// A deterministic pseudo-random point in the unit square around the origin.
fn scattered(vertex: usize, seed: u64) -> Point {
    let number = |salt: u64| {
        let mixed = (vertex as u64 * 2 + salt + (seed << 20) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as f64 / f64::from(1 << 24) - 0.5
    };
    point(number(0), number(1))
}

/// An initial layout by classical multidimensional scaling: the top two eigenvectors of the double-centred
/// squared distances, found by power iteration with deflation.
fn classical_scaling(distances: &[Vec<f64>]) -> Vec<Point> {
    let count = distances.len();
    let means: Vec<f64> =
        distances.iter().map(|row| row.iter().map(|far| far * far).sum::<f64>() / count as f64).collect();
    let mean = means.iter().sum::<f64>() / count as f64;
    let product =
        |one: usize, other: usize| (means[one] + means[other] - mean - distances[one][other].powi(2)) / 2.0;

    let mut axes: Vec<Vec<f64>> = Vec::new();
    for seed in 0..2 {
        let mut axis: Vec<f64> = (0..count).map(|vertex| scattered(vertex, seed).x).collect();
        let mut size = 0.0;
        for _ in 0..SWEEPS {
            let rest = |one: usize, other: usize| {
                product(one, other) - axes.iter().map(|known| known[one] * known[other]).sum::<f64>()
            };
            // The shift keeps a negative eigenvalue from winning.
            let next: Vec<f64> = (0..count)
                .map(|one| {
                    mean * axis[one] + (0..count).map(|other| rest(one, other) * axis[other]).sum::<f64>()
                })
                .collect();
            size = next.iter().map(|part| part * part).sum::<f64>().sqrt().max(1e-9);
            axis = next.iter().map(|part| part / size).collect();
        }
        axes.push(axis.iter().map(|part| part * (size - mean).max(0.0).sqrt()).collect());
    }
    (0..count).map(|vertex| point(axes[0][vertex], axes[1][vertex]) + scattered(vertex, 2) * 0.01).collect()
}

/// The localised form of majorization, which moves one vertex at a time. Pairs are weighted by the inverse
/// square of their distance.
fn majorize(
    places: &mut [Point],
    distances: &[Vec<f64>],
    pins: &[Option<Point>],
    budget: &Budget,
) -> Result<(), Stop> {
    for _ in 0..SWEEPS {
        budget.spend(places.len() * places.len())?;
        for vertex in 0..places.len() {
            let mut pull = Point::default();
            let mut weights = 0.0;
            for (other, &distance) in
                distances[vertex].iter().enumerate().filter(|&(other, _)| other != vertex)
            {
                let away = places[vertex] - places[other];
                let weight = distance.powi(-2);
                pull = pull + (places[other] + away * (distance / away.length().max(1e-9))) * weight;
                weights += weight;
            }
            places[vertex] = pins[vertex].unwrap_or(pull * (1.0 / weights.max(1e-9)));
        }
    }
    Ok(())
}

/// The stress of a layout, plus a penalty for each crossing.
fn cost(places: &[Point], distances: &[Vec<f64>]) -> f64 {
    let pairs = || (0..places.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
    let stress: f64 = pairs()
        .map(|(one, other)| ((places[one] - places[other]).length() / distances[one][other] - 1.0).powi(2))
        .sum();

    let edges: Vec<[Point; 2]> = pairs()
        .filter(|&(one, other)| distances[one][other] == 1.0)
        .map(|(one, other)| [places[one], places[other]])
        .collect();
    let splits = |[from, to]: [Point; 2], [one, other]: [Point; 2]| {
        (to - from).cross(one - from) * (to - from).cross(other - from) < -1e-9
    };
    let crossings = edges
        .iter()
        .flat_map(|&one| edges.iter().filter(move |&&other| splits(one, other) && splits(other, one)));
    stress + CROSSING_PENALTY * crossings.count() as f64
}

/// The best layout of several starts. Edges have about unit length, and a pinned vertex stays at its pin.
pub fn placed(distances: &[Vec<f64>], pins: &[Option<Point>], budget: &Budget) -> Result<Vec<Point>, Stop> {
    let mut best = (f64::MAX, Vec::new());
    for seed in 0..=RANDOM_STARTS {
        let random = || (0..distances.len()).map(|vertex| scattered(vertex, seed) * 3.0).collect();
        let mut places = if seed == 0 { classical_scaling(distances) } else { random() };
        majorize(&mut places, distances, pins, budget)?;
        let cost = cost(&places, distances);
        // A later start must be clearly better, so that rounding cannot choose among symmetric layouts.
        if cost < 0.99 * best.0 - 0.001 {
            best = (cost, places);
        }
    }
    Ok(best.1)
}
