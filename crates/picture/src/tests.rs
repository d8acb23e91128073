//! Tests that chains, grids and rings keep their shapes, and that nothing overlaps.

use khow_base::budget::Budget;
use khow_logic::model::Model;
use khow_testkit::{families, random};

use super::geometry::{Point, Rect, point};
use super::{Layout, Medium, Naming};

/// The centres of the states, once the picture has been checked.
fn centres(text: &str) -> Vec<Point> {
    let budget = Budget::default();
    let (model, _) = Model::read(text, Default::default(), &budget).unwrap();
    let layout = Layout::new(&model, Medium::Svg, Naming::InFull, &budget).unwrap();
    let picture = layout.for_screen().unwrap().expect(text);
    let boxes = &picture.drawing.boxes;
    let routes = &picture.drawing.routes;
    let rects: Vec<Rect> = boxes.iter().copied().chain(routes.iter().map(|route| route.label.rect)).collect();
    for (index, &rect) in rects.iter().enumerate() {
        assert!(!rects[..index].iter().any(|other| other.overlaps(rect)), "{text}");
        for (arrow, route) in picture.content.arrows.iter().zip(routes) {
            let is_within = |step: u8| {
                rect.overlaps(Rect {
                    centre: route.curve.at(f64::from(step) / 250.0),
                    size: Point::default(),
                })
            };
            assert!([arrow.ends.0, arrow.ends.1].contains(&index) || !(0..=250).any(is_within), "{text}");
        }
    }
    boxes.iter().map(|rect| rect.centre).collect()
}

fn two_way(edges: impl Iterator<Item = (usize, usize)>) -> String {
    format!(
        "digraph {{ {} }}",
        edges
            .map(|(from, to)| format!("{from} -> {to} [label=on]; {to} -> {from} [label=back];"))
            .collect::<String>()
    )
}

/// How many different values there are of each coordinate.
fn lines(centres: &[Point]) -> [usize; 2] {
    let count = |axis: fn(&Point) -> f64| {
        centres
            .iter()
            .map(|centre| axis(centre).round() as i64)
            .collect::<std::collections::BTreeSet<_>>()
            .len()
    };
    [count(|centre| centre.x), count(|centre| centre.y)]
}

#[test]
fn chains_are_straight_grids_square_and_rings_round() {
    assert_eq!(lines(&centres(&two_way((0..9).map(|state| (state, state + 1))))), [10, 1]);
    for (width, height) in [(3, 3), (6, 5), (8, 2), (7, 7)] {
        let edges = (0..width * height).flat_map(|cell| [(cell, cell + 1), (cell, cell + width)]);
        let grid =
            two_way(edges.filter(|&(from, to)| to < width * height && (to > from + 1 || to % width > 0)));
        assert_eq!(lines(&centres(&grid)), [width, height]);
    }
    assert_eq!(lines(&centres(&families::puzzle("grid", 4, 1).unwrap().model)), [4, 4]);
    for size in [3, 5, 8, 12, 30] {
        let ring = centres(&two_way((0..size).map(|state| (state, (state + 1) % size))));
        let middle = ring.iter().fold(Point::default(), |sum, &centre| sum + centre) * (1.0 / size as f64);
        assert!(
            ring.iter()
                .all(|&centre| ((centre - middle).length() / (ring[0] - middle).length() - 1.0).abs() < 0.05),
            "{size}"
        );
    }
}

#[test]
fn given_positions_are_kept() {
    let places = centres(
        r#"digraph { a [pos="0,0!"]; b [pos="3,0"]; c [pos="0,6"]; d [pos="0,0"]; a -> {b c d e} [label=x] }"#,
    );
    let unit = (places[1].x - places[0].x) / 3.0;
    assert!(
        unit > 0.0
            && (places[2] - places[0] - point(0.0, -6.0 * unit)).length() < 0.01
            && places[1].y == places[0].y
    );
}

#[test]
fn no_arrow_crosses_a_label_or_a_state() {
    centres("digraph { s -> t [label=knock_and_enter]; s -> u [label=knock_and_enter] }");
    centres("digraph { {0 1 2 3 4 5 6} -> {0 1 2 3 4 5 6} [label=wander_about] }");
    for seed in 0..60 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mut system = random::system(rng, 1 + seed as usize % 20, 3);
        random::add_costs(rng, &mut system);
        centres(&system.to_json());
    }
}
