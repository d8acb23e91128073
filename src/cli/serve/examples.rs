//! The playground's menu: the files of `examples/`, each with a question.

use serde_json::{Value, json};

macro_rules! example {
    ($file:literal) => {
        include_str!(concat!("../../../examples/", $file))
    };
}

pub fn all() -> Value {
    json!([
        {"title": "A blind robot (satisfiable)", "mode": "sat", "formula": example!("robot.khow")},
        {"title": "A bank's safe (unsatisfiable)", "mode": "sat", "formula": example!("safe.khow")},
        {"title": "Directions through a building (valid)", "mode": "valid", "given": example!("building.khow"), "formula": "Kh(street, office)"},
        {"title": "Two goals at once (invalid)", "mode": "valid", "formula": "Kh(p, q) & Kh(p, r) -> Kh(p, q & r)"},
        {"title": "The robot's room (a plan)", "mode": "check", "model": example!("robot.dot"), "formula": "Kh(true, dock)"},
        {"title": "A coin in the dark (no plan)", "mode": "check", "model": example!("coin.json"), "formula": "Kh(tails, heads) & Kh(true, heads)"},
        {"title": "A lock from another tool (.aut)", "mode": "check", "model": example!("lock.aut"), "labels": "outputs", "formula": "Kh(true, s2)"},
        {"title": "Pasted from a paper (valid)", "mode": "valid", "formula": example!("pasted.khow")},
        {"title": "The paper's first example", "mode": "check", "model": example!("paper.dot"), "formula": "Kh(p, r) & ~Kh(p, q)"},
        {"title": "Across a river, with dry feet (Khm, Khw)", "mode": "check", "model": example!("river.dot"), "formula": "Khm(home, dry, town)\nKhw(aboard, town)\n~Kh(aboard, town)"},
        {"title": "Two agents in a fire (classes, costs)", "mode": "check", "model": example!("fire.json"), "formula": "Kh_ann(fire, safe)\n~Kh_bob(fire, safe)\n~Kh_ann^{4}(fire, safe)"},
        {"title": "An agent's plans need not compose (invalid)", "mode": "valid", "formula": "Kh_ann(p, q) & Kh_ann(q, r) -> Kh_ann(p, r)"},
        {"title": "A physician who tests first (a strategy)", "mode": "check", "model": example!("doctor.dot"), "formula": "Kh_doctor well\n~Kh(ill, well)"},
        {"title": "Two keepers and a vault (K, strategies)", "mode": "check", "model": example!("vault.json"), "formula": "~Kh_ann open\n~Kh_bob open\nKh_ann Kh_bob open"},
        {"title": "The axioms for strategies (valid)", "mode": "valid", "formula": example!("strategic-axioms.khow")},
        {"title": "A doctor with no laboratory (PDDL)", "mode": "plan", "domain": example!("pills.pddl"), "problem": example!("pills-3.pddl")},
        {"title": "A parts feeder (a shortest plan)", "mode": "plan", "aim": "shortest", "domain": example!("feeder.pddl"), "problem": example!("feeder-one-bump.pddl")},
        {"title": "A parts feeder (unsolvable)", "mode": "plan", "domain": example!("feeder.pddl"), "problem": example!("feeder-two-bumps.pddl")},
        {"title": "A blind mower (many states)", "mode": "plan", "domain": example!("mower.pddl"), "problem": example!("mower-5.pddl")},
        {"title": "A clinic with a laboratory (a policy that senses)", "mode": "plan", "domain": example!("clinic.pddl"), "problem": example!("clinic.pddl")},
        {"title": "A bicycle on gravel (a strong policy)", "mode": "plan", "sight": "observable", "domain": example!("bicycle.pddl"), "problem": example!("bicycle.pddl")},
        {"title": "An angler (a policy that tries again)", "mode": "plan", "sight": "fair", "domain": example!("angler.pddl"), "problem": example!("angler.pddl")},
    ])
}
