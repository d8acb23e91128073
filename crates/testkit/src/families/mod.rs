//! The benchmark's workloads. `docs/performance.md` describes each.

mod cases;
mod composed;
mod hard;
mod planning;
mod puzzles;
mod shapes;
mod specification;
mod strategic;

pub use cases::CASES_AND_KNOWLEDGE;
pub use composed::Composition;
use fastrand::Rng;
pub use planning::{Conformant, Fond, conformant, fond};
pub use puzzles::{Puzzle, puzzle};
use shapes::Shape;
pub use specification::Specification;

/// The families of large specifications that should take near linear work, by kind.
pub const LARGE: [(&str, &[&str]); 7] = [
    (
        "plain",
        &[
            "flat",
            "chain",
            "chain-gap",
            "cascade",
            "cascade-gap",
            "rooms",
            "rooms-gap",
            "tower",
            "facts",
            "one-way",
            "river",
            "riddles",
            "avalanche",
            "diamond",
            "diamond-gap",
        ],
    ),
    (
        "few atoms",
        &[
            "counter",
            "counter-gap",
            "floor",
            "gray-gap",
            "complement-gap",
            "table-gap",
            "either-gap",
            "tower-block",
        ],
    ),
    (
        "long implications",
        &[
            "ladder-gap",
            "levels",
            "strata",
            "thermometer-gap",
            "places-gap",
            "fuel",
            "fuel-gap",
            "plane",
            "modes",
        ],
    ),
    ("many entailments", &["operators", "signs", "locks", "hub", "toolbox", "downhill"]),
    ("unlocking", &["earned", "earned-gap", "keys", "homeward", "leapfrog", "insight", "dominoes"]),
    ("many goals", &["goals", "windows", "errands", "exits", "duties", "options"]),
    (
        "variants",
        &["zones", "patrols", "guarded", "guarded-gap", "relay", "relay-gap", "crowd", "curfews", "forks"],
    ),
];

/// The families among them whose models all have quadratic size, and `river`, for which the model that khow
/// finds does.
pub const QUADRATIC_MODELS: [&str; 7] =
    ["river", "complement-gap", "ladder-gap", "strata", "thermometer-gap", "places-gap", "downhill"];

/// The formula family `name`. With the suffix `-gap`, a family that is unsatisfiable has one
/// statement left out, which makes it satisfiable.
pub fn specification(name: &str, n: usize, seed: u64) -> Option<Specification> {
    let rng = &mut Rng::with_seed(seed);
    if name == "composed" {
        return Some(Composition::new(seed).specification(n, rng));
    }
    if let Some(specification) =
        strategic::specification(name, n, rng).or_else(|| cases::specification(name, n))
    {
        return Some(specification);
    }
    let (family, has_gap) = name.strip_suffix("-gap").map_or((name, false), |family| (family, true));
    let (mut statements, is_satisfiable) = match shapes::shape(family, n, rng) {
        Some(Shape::Satisfiable(parts)) if !has_gap => (parts.concat(), true),
        Some(Shape::Refutable(parts)) => (parts.concat(), has_gap),
        _ => {
            return Some(Specification { statements: hard::statements(name, n, rng)?, is_satisfiable: None });
        }
    };
    if has_gap {
        statements.remove(rng.usize(n / 2..n));
    }
    rng.shuffle(&mut statements);
    Some(Specification { statements, is_satisfiable: Some(is_satisfiable) })
}
