//! Conformant problems in PDDL. `docs/planning.md` describes each.

pub struct Conformant {
    pub domain: String,
    pub problem: String,
    pub is_solvable: bool,
    /// The length of a shortest plan, where it is known.
    pub shortest: Option<usize>,
}

fn each(numbers: impl IntoIterator<Item = usize>, text: impl Fn(usize) -> String) -> String {
    numbers.into_iter().map(text).collect::<Vec<_>>().join(" ")
}

/// The family `name`, with the objects `o1` to `on`.
pub fn conformant(name: &str, n: usize) -> Option<Conformant> {
    let facts = |predicate: &str| each(1..=n, |i| format!("({predicate} o{i})"));
    let one_of = |predicate: &str| format!("(oneof {})", facts(predicate));
    let unknown = |predicate: &str| each(1..=n, |i| format!("(unknown ({predicate} o{i}))"));
    let line = each(1..n, |i| format!("(next o{i} o{})", i + 1));
    let ring = format!("{line} (next o{n} o1)");
    let last = format!("(at o{n})");
    let slide = |name: &str, at: &str, next: &str, also: &str| {
        format!(
            "(:action {name} :effect (forall (?a ?b) (when (and ({at} ?a) {next} {also}) (and (not ({at} ?a)) ({at} ?b)))))"
        )
    };
    let (forth, back) = ("(next ?a ?b)", "(next ?b ?a)");
    let (predicates, actions, init, goal, shortest) = match name {
        "line" => (
            "(at ?a)",
            "(:action step :parameters (?a ?b) :precondition (and (at ?a) (next ?a ?b))
               :effect (and (not (at ?a)) (at ?b)))".to_owned(),
            format!("{line} {} (at o1)", each(1..n, |i| format!("(next o{} o{i})", i + 1))),
            &*last,
            Some(n - 1),
        ),
        "symptoms" => (
            "(has ?a) (well)",
            "(:action treat :parameters (?a) :effect (when (has ?a) (well)))".to_owned(),
            format!("(or {})", facts("has")),
            "(well)",
            Some(n),
        ),
        "pills" => (
            "(has ?a) (upset)",
            "(:action give :parameters (?a) :precondition (not (upset)) :effect (and (not (has ?a)) (oneof (upset) (and))))
             (:action tea :effect (not (upset)))".to_owned(),
            one_of("has"),
            "(forall (?a) (not (has ?a)))",
            Some(2 * n - 1),
        ),
        "feeder" | "symmetric" => (
            "(at ?a) (bump ?a)",
            slide("high", "at", forth, "") + &slide("low", "at", forth, "(bump ?a)"),
            format!("{ring} {} (bump o1) (bump o{})", one_of("at"), if name == "feeder" { 1 } else { 1 + n / 2 }),
            "(at o2)",
            (name == "feeder").then_some((n - 1) * (n - 1)),
        ),
        "mower" => (
            "(column ?a) (row ?a) (cut ?a ?b)",
            [("east", "column", forth), ("west", "column", back), ("north", "row", forth), ("south", "row", back)]
                .map(|(name, at, next)| slide(name, at, next, ""))
                .concat()
                + "(:action mow :effect (forall (?a ?b) (when (and (column ?a) (row ?b)) (cut ?a ?b))))",
            format!("{line} {} {}", one_of("column"), one_of("row")),
            "(forall (?a ?b) (cut ?a ?b))",
            None,
        ),
        "sorter" => (
            "(high ?a) (below ?a ?b)",
            "(:action compare :parameters (?a ?b) :precondition (below ?a ?b)
               :effect (when (and (high ?a) (not (high ?b))) (and (not (high ?a)) (high ?b))))".to_owned(),
            format!("{line} {} {}", unknown("high"), each(1..=n, |j| each(1..j, |i| format!("(below o{i} o{j})")))),
            "(forall (?a ?b) (imply (and (next ?a ?b) (high ?a)) (high ?b)))",
            [0, 0, 1, 3, 5, 9, 12, 16, 19].get(n).copied(),
        ),
        "watchman" => (
            "(at ?a) (open ?a) (locked ?a)",
            slide("walk", "at", forth, "")
                + "(:action shut :effect (forall (?a) (when (at ?a) (not (open ?a)))))
                   (:action lock :effect (forall (?a) (when (and (at ?a) (not (open ?a))) (locked ?a))))",
            format!("{ring} {} {}", one_of("at"), unknown("open")),
            "(forall (?a) (locked ?a))",
            Some(3 * n - 1),
        ),
        _ => return None,
    };
    let objects = each(1..=n, |i| format!("o{i}"));
    Some(Conformant {
        domain: format!("(define (domain {name}) (:predicates (next ?a ?b) {predicates})\n{actions})\n"),
        problem: format!(
            "(define (problem {name}-{n}) (:domain {name}) (:objects {objects})\n(:init {init})\n(:goal {goal}))\n"
        ),
        is_solvable: name != "symmetric",
        shortest,
    })
}
