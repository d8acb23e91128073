//! The playground's menu: the files of `examples/`, each with a question.

use serde_json::{Value, json};

/// Each file, by its path in the repository.
macro_rules! embedded {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $path)))),*]
    };
}
#[cfg(feature = "cli")]
pub(crate) use embedded;

pub(crate) const FILES: &[(&str, &str)] = embedded![
    "examples/angler.json",
    "examples/angler.pddl",
    "examples/bicycle.pddl",
    "examples/building.khow",
    "examples/canals.pddl",
    "examples/cards.dot",
    "examples/clinic.pddl",
    "examples/coin.json",
    "examples/doctor.dot",
    "examples/feeder-one-bump.pddl",
    "examples/feeder-two-bumps.pddl",
    "examples/feeder.pddl",
    "examples/fire.json",
    "examples/kiln.pddl",
    "examples/lock.aut",
    "examples/mower-5.pddl",
    "examples/mower.pddl",
    "examples/paper.dot",
    "examples/pasted.khow",
    "examples/pills-3.pddl",
    "examples/pills.pddl",
    "examples/river.dot",
    "examples/robot.dot",
    "examples/robot.khow",
    "examples/safe.khow",
    "examples/strategic-axioms.khow",
    "examples/vault.json",
    "examples/wang.khow",
];

/// The examples of the menu, each with the request that it fills in.
pub fn all() -> Value {
    let file = |name: &str| {
        FILES.iter().find(|file| file.0.strip_prefix("examples/") == Some(name)).map(|file| file.1)
    };
    json!([
        {"title": "A blind robot (satisfiable)", "mode": "sat", "formula": file("robot.khow")},
        {"title": "A bank's safe (unsatisfiable)", "mode": "sat", "formula": file("safe.khow")},
        {"title": "Directions through a building (valid)", "mode": "valid", "given": file("building.khow"), "formula": "Kh(street, office)"},
        {"title": "Two goals at once (invalid)", "mode": "valid", "formula": "Kh(p, q) & Kh(p, r) -> Kh(p, q & r)"},
        {"title": "The robot's room (a plan)", "mode": "check", "model": file("robot.dot"), "formula": "Kh(true, dock)"},
        {"title": "A coin in the dark (no plan)", "mode": "check", "model": file("coin.json"), "formula": "Kh(tails, heads) & Kh(true, heads)"},
        {"title": "A lock from another tool (.aut)", "mode": "check", "model": file("lock.aut"), "labels": "outputs", "formula": "Kh(true, s2)"},
        {"title": "Pasted from a paper (valid)", "mode": "valid", "formula": file("pasted.khow")},
        {"title": "The paper's first example", "mode": "check", "model": file("paper.dot"), "formula": "Kh(p, r) & ~Kh(p, q)"},
        {"title": "Across a river, with dry feet (Khm, Khw)", "mode": "check", "model": file("river.dot"), "formula": "Khm(home, dry, town)\nKhw(aboard, town)\n~Kh(aboard, town)"},
        {"title": "Two agents in a fire (classes, costs)", "mode": "check", "model": file("fire.json"), "formula": "Kh_ann(fire, safe)\n~Kh_bob(fire, safe)\n~Kh_ann^{4}(fire, safe)"},
        {"title": "An agent's plans need not compose (invalid)", "mode": "valid", "formula": "Kh_ann(p, q) & Kh_ann(q, r) -> Kh_ann(p, r)"},
        {"title": "Three cards (K, M, Kw)", "mode": "check", "model": file("cards.dot"), "formula": "K_ann ann1\nM_bob ann3\nK_bob ~Kw_ann bob2"},
        {"title": "A physician who tests first (a strategy)", "mode": "check", "model": file("doctor.dot"), "formula": "Kh_doctor well\n~Kh(ill, well)"},
        {"title": "Two keepers and a vault (K, strategies)", "mode": "check", "model": file("vault.json"), "formula": "~Kh_ann open\n~Kh_bob open\nKh_ann Kh_bob open"},
        {"title": "The axioms for strategies (valid)", "mode": "valid", "formula": file("strategic-axioms.khow")},
        {"title": "A doctor with no laboratory (PDDL)", "mode": "plan", "domain": file("pills.pddl"), "problem": file("pills-3.pddl")},
        {"title": "A parts feeder (a shortest plan)", "mode": "plan", "aim": "shortest", "domain": file("feeder.pddl"), "problem": file("feeder-one-bump.pddl")},
        {"title": "A parts feeder (unsolvable)", "mode": "plan", "domain": file("feeder.pddl"), "problem": file("feeder-two-bumps.pddl")},
        {"title": "A blind mower (many states)", "mode": "plan", "domain": file("mower.pddl"), "problem": file("mower-5.pddl")},
        {"title": "A clinic with a laboratory (a policy that senses)", "mode": "plan", "domain": file("clinic.pddl"), "problem": file("clinic.pddl")},
        {"title": "A bicycle on gravel (a strong policy)", "mode": "plan", "sight": "observable", "domain": file("bicycle.pddl"), "problem": file("bicycle.pddl")},
        {"title": "An angler (a policy that tries again)", "mode": "plan", "sight": "fair", "domain": file("angler.pddl"), "problem": file("angler.pddl")},
        {"title": "A potter's kiln (probabilities)", "mode": "plan", "sight": "fair", "domain": file("kiln.pddl"), "problem": file("kiln.pddl")},
        {"title": "Canals to an orchard (derived predicates)", "mode": "plan", "domain": file("canals.pddl"), "problem": file("canals.pddl")},
        {"title": "What a diagnosis can show (formulas in PDDL)", "mode": "check", "system": "problem", "domain": file("clinic.pddl"), "problem": file("clinic.pddl"), "formula": "~K_agent has(ague)\nKh_agent (K_agent has(ague) | K_agent ~has(ague))"},
    ])
}
