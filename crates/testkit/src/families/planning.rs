//! Conformant and fully observable nondeterministic (FOND) problems in PDDL. `docs/performance.md` describes each.

pub struct Conformant {
    pub domain: String,
    pub problem: String,
    pub is_solvable: bool,
    /// The length of a shortest plan, where it is known.
    pub shortest: Option<usize>,
}

/// A problem that has a strong cyclic policy.
pub struct Fond {
    pub domain: String,
    pub problem: String,
    /// The nodes of a smallest policy, its stop included, where that is known.
    pub fewest_nodes: Option<usize>,
}

/// The parts that differ between families. Every domain also has the predicate `next`.
struct Parts {
    predicates: &'static str,
    actions: String,
    init: String,
    goal: String,
    /// The fewest steps of a plan, or the fewest nodes of a policy that have an action.
    shortest: Option<usize>,
}

impl Parts {
    /// The domain and the problem, with the objects `o1` to `on`.
    fn files(&self, name: &str, n: usize) -> (String, String) {
        let Self { predicates, actions, init, goal, .. } = self;
        let objects = each(1..=n, |i| format!("o{i}"));
        (
            format!("(define (domain {name}) (:predicates (next ?a ?b) {predicates})\n{actions})\n"),
            format!(
                "(define (problem {name}-{n}) (:domain {name}) (:objects {objects})\n(:init {init})\n(:goal {goal}))\n"
            ),
        )
    }
}

fn each(numbers: impl IntoIterator<Item = usize>, text: impl Fn(usize) -> String) -> String {
    numbers.into_iter().map(text).collect::<Vec<_>>().join(" ")
}

fn facts(predicate: &str, n: usize) -> String {
    each(1..=n, |i| format!("({predicate} o{i})"))
}

fn one_of(predicate: &str, n: usize) -> String {
    format!("(oneof {})", facts(predicate, n))
}

fn unknown(predicate: &str, n: usize) -> String {
    each(1..=n, |i| format!("(unknown ({predicate} o{i}))"))
}

/// The facts that put the objects in a line.
fn line(n: usize) -> String {
    each(1..n, |i| format!("(next o{i} o{})", i + 1))
}

fn ring(n: usize) -> String {
    format!("{} (next o{n} o1)", line(n))
}

const FORTH: &str = "(next ?a ?b)";
const BACK: &str = "(next ?b ?a)";

/// An action that moves the predicate `at` along `next`, wherever `also` holds.
fn slide(name: &str, at: &str, next: &str, also: &str) -> String {
    format!(
        "(:action {name} :effect (forall (?a ?b) (when (and ({at} ?a) {next} {also}) (and (not ({at} ?a)) ({at} ?b)))))"
    )
}

/// The family `name`, with the objects `o1` to `on`.
pub fn conformant(name: &str, n: usize) -> Option<Conformant> {
    let parts = match name {
        "line" => walk(n),
        "symptoms" => symptoms(n),
        "pills" => pills(n),
        "feeder" => feeder(n, 1, Some((n - 1) * (n - 1))),
        "symmetric" => feeder(n, 1 + n / 2, None),
        "mower" => mower(n),
        "sorter" => sorter(n),
        "watchman" => watchman(n),
        _ => return None,
    };

    let (domain, problem) = parts.files(name, n);
    Some(Conformant { domain, problem, is_solvable: name != "symmetric", shortest: parts.shortest })
}

/// The FOND family `name`, with the objects `o1` to `on`.
pub fn fond(name: &str, n: usize) -> Option<Fond> {
    let parts = match name {
        "line" => walk(n),
        "ice" => unsteady_walk(n, "(and)", "", n - 1),
        "stumble" => unsteady_walk(n, "(and (not (at ?a)) (at ?b) (down))", RISE, 2 * n - 3),
        "beam" => unsteady_walk(n, "(and (not (at ?a)) (at ?b) (down))", RETURN, 2 * n - 2),
        "ferry" => ferry(),
        "porter" => porter(n),
        "tower" => tower(n),
        _ => return None,
    };

    let (domain, problem) = parts.files(name, n);
    Some(Fond { domain, problem, fewest_nodes: parts.shortest.map(|acting| acting + 1) })
}

fn walk(n: usize) -> Parts {
    Parts {
        predicates: "(at ?a)",
        actions: "(:action step :parameters (?a ?b) :precondition (and (at ?a) (next ?a ?b))
               :effect (and (not (at ?a)) (at ?b)))"
            .to_owned(),
        init: format!("{} {} (at o1)", line(n), each(1..n, |i| format!("(next o{} o{i})", i + 1))),
        goal: format!("(at o{n})"),
        shortest: Some(n - 1),
    }
}

fn symptoms(n: usize) -> Parts {
    Parts {
        predicates: "(has ?a) (well)",
        actions: "(:action treat :parameters (?a) :effect (when (has ?a) (well)))".to_owned(),
        init: format!("(or {})", facts("has", n)),
        goal: "(well)".to_owned(),
        shortest: Some(n),
    }
}

fn pills(n: usize) -> Parts {
    let actions = "(:action give :parameters (?a) :precondition (not (upset)) :effect (and (not (has ?a)) (oneof (upset) (and))))
             (:action tea :effect (not (upset)))";
    Parts {
        predicates: "(has ?a) (upset)",
        actions: actions.to_owned(),
        init: one_of("has", n),
        goal: "(forall (?a) (not (has ?a)))".to_owned(),
        shortest: Some(2 * n - 1),
    }
}

/// A ring with bumps at `o1` and at the object `bump`, which may be the same.
fn feeder(n: usize, bump: usize, shortest: Option<usize>) -> Parts {
    Parts {
        predicates: "(at ?a) (bump ?a)",
        actions: slide("high", "at", FORTH, "") + &slide("low", "at", FORTH, "(bump ?a)"),
        init: format!("{} {} (bump o1) (bump o{bump})", ring(n), one_of("at", n)),
        goal: "(at o2)".to_owned(),
        shortest,
    }
}

fn mower(n: usize) -> Parts {
    let moves = [
        ("east", "column", FORTH),
        ("west", "column", BACK),
        ("north", "row", FORTH),
        ("south", "row", BACK),
    ];
    Parts {
        predicates: "(column ?a) (row ?a) (cut ?a ?b)",
        actions: moves.map(|(name, at, next)| slide(name, at, next, "")).concat()
            + "(:action mow :effect (forall (?a ?b) (when (and (column ?a) (row ?b)) (cut ?a ?b))))",
        init: format!("{} {} {}", line(n), one_of("column", n), one_of("row", n)),
        goal: "(forall (?a ?b) (cut ?a ?b))".to_owned(),
        shortest: None,
    }
}

/// Its plans are the sorting networks on `n` lines.
fn sorter(n: usize) -> Parts {
    let below = each(1..=n, |j| each(1..j, |i| format!("(below o{i} o{j})")));
    Parts {
        predicates: "(high ?a) (below ?a ?b)",
        actions: "(:action compare :parameters (?a ?b) :precondition (below ?a ?b)
               :effect (when (and (high ?a) (not (high ?b))) (and (not (high ?a)) (high ?b))))"
            .to_owned(),
        init: format!("{} {} {below}", line(n), unknown("high", n)),
        goal: "(forall (?a ?b) (imply (and (next ?a ?b) (high ?a)) (high ?b)))".to_owned(),
        shortest: [0, 0, 1, 3, 5, 9, 12, 16, 19].get(n).copied(),
    }
}

fn watchman(n: usize) -> Parts {
    Parts {
        predicates: "(at ?a) (open ?a) (locked ?a)",
        actions: slide("walk", "at", FORTH, "")
            + "(:action shut :effect (forall (?a) (when (at ?a) (not (open ?a)))))
                   (:action lock :effect (forall (?a) (when (and (at ?a) (not (open ?a))) (locked ?a))))",
        init: format!("{} {} {}", ring(n), one_of("at", n), unknown("open", n)),
        goal: "(forall (?a) (locked ?a))".to_owned(),
        shortest: Some(3 * n - 1),
    }
}

const RISE: &str = "(:action rise :parameters (?a) :precondition (and (at ?a) (down)) :effect (not (down)))";
const RETURN: &str = "(:action back :parameters (?a ?b) :precondition (and (at ?b) (next ?a ?b) (down))
               :effect (and (not (at ?b)) (at ?a)))
             (:action climb :parameters (?a) :precondition (and (at ?a) (ladder ?a)) :effect (not (down)))";

/// A walk along a line, in which each step may end in `mishap` instead. The actions of `remedy` make up for that.
fn unsteady_walk(n: usize, mishap: &str, remedy: &str, acting_nodes: usize) -> Parts {
    Parts {
        predicates: "(at ?a) (down) (ladder ?a)",
        actions: format!(
            "(:action step :parameters (?a ?b) :precondition (and (at ?a) (next ?a ?b) (not (down)))
               :effect (oneof (and (not (at ?a)) (at ?b)) {mishap})) {remedy}"
        ),
        init: format!("{} (at o1) (ladder o1)", line(n)),
        goal: format!("(at o{n})"),
        shortest: Some(acting_nodes),
    }
}

fn ferry() -> Parts {
    Parts {
        predicates: "(aboard ?a) (gone)",
        actions: "(:action call :effect (forall (?a) (oneof (aboard ?a) (and))))
             (:action sail :precondition (forall (?a) (aboard ?a)) :effect (gone))"
            .to_owned(),
        init: String::new(),
        goal: "(gone)".to_owned(),
        shortest: Some(2),
    }
}

/// Each object is a spare bulb, and the first four are places too. The porter cannot come to where the walker is.
fn porter(n: usize) -> Parts {
    Parts {
        predicates: "(at ?a) (porter ?a) (lies ?x ?a) (held ?x) (lit)",
        actions: "(:action hop :parameters (?a ?b) :precondition (and (at ?a) (next ?a ?b) (lit))
               :effect (and (not (at ?a)) (at ?b) (oneof (and) (not (lit)))))
             (:action carry :parameters (?a ?b) :precondition (and (porter ?a) (next ?a ?b) (not (at ?b)))
               :effect (and (not (porter ?a)) (porter ?b)))
             (:action lift :parameters (?x ?a) :precondition (and (porter ?a) (lies ?x ?a))
               :effect (and (held ?x) (not (lies ?x ?a))))
             (:action lay :parameters (?x ?a) :precondition (and (porter ?a) (held ?x))
               :effect (and (not (held ?x)) (lies ?x ?a)))
             (:action mend :parameters (?x ?a) :precondition (and (at ?a) (lies ?x ?a) (not (lit)))
               :effect (and (lit) (not (lies ?x ?a))))"
            .to_owned(),
        init: format!("{} (at o1) (porter o1) (lit) {}", line(4), each(1..=n, |i| format!("(lies o{i} o1)"))),
        goal: "(at o4)".to_owned(),
        shortest: None,
    }
}

/// A tower of blocks, whose lowest must come to the top. A block that is moved may fall to the floor.
fn tower(n: usize) -> Parts {
    let stacked = each(1..n - 1, |i| format!("(on o{i} o{})", i + 1));
    Parts {
        predicates: "(on ?a ?b) (floor ?a) (clear ?a)",
        actions: "(:action drop :parameters (?a ?b) :precondition (and (clear ?a) (on ?a ?b))
               :effect (and (not (on ?a ?b)) (clear ?b) (floor ?a)))
             (:action stack :parameters (?a ?b) :precondition (and (clear ?a) (floor ?a) (clear ?b) (not (= ?a ?b)))
               :effect (oneof (and (on ?a ?b) (not (floor ?a)) (not (clear ?b))) (and)))"
            .to_owned(),
        init: format!("(clear o1) {stacked} (on o{} o{n}) (floor o{n})", n - 1),
        goal: format!("(and (on o{n} o1) {stacked} (floor o{}))", n - 1),
        shortest: Some(2 * n - 2),
    }
}
