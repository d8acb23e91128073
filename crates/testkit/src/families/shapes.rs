//! Large specifications with a regular shape and a known verdict. `docs/performance.md` describes each.

use std::ops::Range;

use fastrand::Rng;

use super::hard::distinct;

/// A family's statements, in groups.
pub enum Shape {
    Satisfiable(Vec<Vec<String>>),
    /// Unsatisfiable, but not without any one of the `n` statements of the first group.
    Refutable(Vec<Vec<String>>),
}

use Shape::{Refutable, Satisfiable};

pub fn shape(family: &str, n: usize, rng: &mut Rng) -> Option<Shape> {
    plain(family, n, rng)
        .or_else(|| few_atoms(family, n))
        .or_else(|| long_implications(family, n, rng))
        .or_else(|| many_entailments(family, n, rng))
        .or_else(|| unlocking(family, n))
        .or_else(|| many_goals(family, n))
        .or_else(|| variants(family, n))
}

/// A statement for each `i` of `range`, which is also given `i + 1`.
fn each(range: Range<usize>, mut statement: impl FnMut(usize, usize) -> String) -> Vec<String> {
    range.map(|i| statement(i, i + 1)).collect()
}

fn denial(start: &str, goal: &str) -> Vec<String> {
    vec![format!("~Kh({start}, {goal})")]
}

fn plain(family: &str, n: usize, rng: &mut Rng) -> Option<Shape> {
    let chain = || each(0..n, |i, j| format!("Kh(p{i} | r{i}, p{j} & q{i})"));
    let ends = denial("p0", &format!("p{n}"));
    Some(match family {
        "flat" => Satisfiable(vec![flat(n, rng)]),
        "chain" => Refutable(vec![chain(), ends]),
        "one-way" => Satisfiable(vec![chain(), each(0..n, |i, j| format!("~Kh(p{j}, p{i})"))]),
        "river" => {
            let side = n.isqrt().max(2);
            let cell = |x: usize, y: usize| format!("p{x}_{y}");
            let upstream = |i: usize, _| {
                format!("~Kh({}, {})", cell(i / side + 1, i % side), cell(i / side, i % side + 1))
            };
            Satisfiable(vec![
                moves(2, side, |from, to| format!("Kh({}, {})", cell(from[0], from[1]), cell(to[0], to[1]))),
                each(0..side * (side - 1), upstream),
            ])
        }
        "riddles" => {
            // One parity in two orders, so that each link takes a SAT call.
            let parity = |i: usize, order: [usize; 5]| {
                order.iter().fold(format!("x{i}"), |inner, place| format!("({inner} <-> x{i}_{place})"))
            };
            let steps = each(0..n / 8 + 1, |i, j| {
                format!("Kh({}, {})", parity(i, [4, 2, 0, 3, 1]), parity(j, [0, 1, 2, 3, 4]))
            });
            Satisfiable(vec![steps, denial(&parity(0, [0, 1, 2, 3, 4]), "goal")])
        }
        "cascade" => Refutable(vec![
            each(0..n, |i, j| format!("Kh(p{j}, p{i} & q{i})")),
            vec!["A ~p0".to_owned(), format!("E p{n}")],
        ]),
        "avalanche" => Refutable(vec![
            each(0..n, |i, j| format!("Kh(p{j} & q{j}, p{i} & q{i} & r{i})")),
            vec!["A ~(p0 & q0)".to_owned(), format!("E (p{n} & q{n})")],
        ]),
        "facts" => Refutable(vec![each(0..n, |i, j| format!("A (p{i} -> p{j})")), ends]),
        "diamond" => Refutable(vec![
            each(0..n, |i, j| {
                format!("(Kh(p{i}, a{i}) & Kh(a{i}, p{j})) | (Kh(p{i}, b{i}) & Kh(b{i}, p{j}))")
            }),
            ends,
        ]),
        "tower" => Refutable(vec![
            each(0..n, |i, _| format!("E p{i}")),
            vec![each(0..n, |i, _| format!("Kh(p{i}, ")).concat() + "false" + &")".repeat(n)],
        ]),
        "rooms" => Refutable(vec![
            each(0..n, |i, j| format!("A (open{i} & at{i} -> at{j} | lost{i})")),
            each(0..n, |i, _| format!("A ~(lost{i} & lit{i})")),
            each(0..n, |i, _| format!("Kh(at{i}, at{i} & open{i} & lit{i})")),
            denial("at0", &format!("at{n}")),
        ]),
        _ => return None,
    })
}

/// Random `Kh` formulas between atoms, and as many negated ones that no composition of them contradicts.
fn flat(n: usize, rng: &mut Rng) -> Vec<String> {
    let mut statements = Vec::new();
    let mut successors = vec![Vec::new(); n];
    for _ in 0..n {
        let from = rng.usize(..n);
        let to = rng.usize(..n);
        successors[from].push(to);
        statements.push(format!("Kh(p{from}, p{to})"));
    }
    let mut last_visit = vec![0; n];
    for attempt in 1..=100 * n {
        let start = rng.usize(..n);
        let goal = rng.usize(..n);
        let mut waiting = vec![start];
        while let Some(atom) = waiting.pop() {
            if std::mem::replace(&mut last_visit[atom], attempt) != attempt {
                waiting.extend(&successors[atom]);
            }
        }
        if last_visit[goal] != attempt {
            statements.push(format!("~Kh(p{start}, p{goal})"));
        }
        if statements.len() == 2 * n {
            break;
        }
    }
    statements
}

/// At most one of the atoms `name0`, `name1` and so on holds.
fn exclusive(name: &str, count: usize) -> Vec<String> {
    (0..count).flat_map(|i| (0..i).map(move |j| format!("A ~({name}{i} & {name}{j})"))).collect()
}

/// A move up each axis from each cell of a box with `side` cells a side.
fn moves(axes: usize, side: usize, ability: impl Fn(&[usize], &[usize]) -> String) -> Vec<String> {
    let mut statements = Vec::new();
    for number in 0..side.pow(axes as u32) {
        let cell: Vec<usize> = (0..axes).map(|axis| number / side.pow(axis as u32) % side).collect();
        for axis in (0..axes).filter(|&axis| cell[axis] + 1 < side) {
            let mut next = cell.clone();
            next[axis] += 1;
            statements.push(ability(&cell, &next));
        }
    }
    statements
}

fn few_atoms(family: &str, n: usize) -> Option<Shape> {
    let bits = |name: &str, number: usize| {
        let bit = |place: u32| format!("{}{name}{place}", if number >> place & 1 == 1 { "" } else { "~" });
        (0..=n.max(1).ilog2()).map(bit).collect::<Vec<_>>().join(" & ")
    };
    let value = |number| bits("b", number);
    let gray = |number: usize| bits("b", number ^ number >> 1);
    let cell = |place: &[usize]| {
        place
            .iter()
            .zip(["x", "y", "z"])
            .map(|(at, axis)| format!("{axis}{at}"))
            .collect::<Vec<_>>()
            .join(" & ")
    };
    let ends = denial(&value(0), &value(n));
    Some(match family {
        "counter" => Refutable(vec![each(0..n, |i, j| format!("Kh({}, {})", value(i), value(j))), ends]),
        "gray" => Refutable(vec![
            each(0..n, |i, j| format!("Kh({}, {} & moved{})", gray(i), gray(j), i % 3)),
            denial(&gray(0), &gray(n)),
        ]),
        "complement" => Refutable(vec![
            each(0..n, |i, j| format!("Kh(~({}), ~({}))", value(i), value(j))),
            denial(&format!("~({})", value(0)), &format!("~({})", value(n))),
        ]),
        "table" => Refutable(vec![
            each(0..n, |i, j| format!("Kh({} & ok{i}, {})", value(i), value(j))),
            each(0..n, |i, _| format!("A ({} -> ok{i})", value(i))),
            ends,
        ]),
        "either" => Refutable(vec![
            each(0..n, |i, j| {
                format!("Kh({} | {}, {} & on | {} & on)", value(i), bits("c", i), value(j), bits("c", j))
            }),
            denial(&value(0), &format!("{} | {}", value(n), bits("c", n))),
        ]),
        "floor" => {
            let side = n.isqrt().max(2);
            Satisfiable(vec![
                moves(2, side, |from, to| format!("Kh({}, {})", cell(from), cell(to))),
                exclusive("x", side),
                exclusive("y", side),
                denial(&cell(&[1, 0]), &cell(&[0, side - 1])),
                vec!["E (x0 & y0)".to_owned()],
            ])
        }
        "tower-block" => {
            let side = (2..).find(|side: &usize| (side + 1).pow(3) > n)?;
            Satisfiable(vec![
                moves(3, side, |from, to| format!("Kh({}, {} & tired)", cell(from), cell(to))),
                ["x", "y", "z"].map(|axis| exclusive(axis, side)).concat(),
                denial(&cell(&[1, 0, 0]), &cell(&[0, side - 1, side - 1])),
            ])
        }
        _ => return None,
    })
}

/// Each of `name0` to `name{top}` implies those below it.
fn thresholds(name: &str, top: usize) -> Vec<String> {
    each(0..top, |i, j| format!("A ({name}{j} -> {name}{i})"))
}

fn long_implications(family: &str, n: usize, rng: &mut Rng) -> Option<Shape> {
    let exactly = |name: &str, level: usize| format!("{name}{level} & ~{name}{}", level + 1);
    let ladder = || {
        let rungs = each(0..n, |i, j| format!("A (l{i} -> l{j} & ~at{j})"));
        [each(0..n + 1, |i, _| format!("A (at{i} -> l{i})")), rungs].concat()
    };
    let climb = || each(0..n, |i, j| format!("Kh(ge{i}, ge{j})"));
    Some(match family {
        "ladder" => Refutable(vec![
            each(0..n, |i, j| format!("Kh(at{i}, at{j})")),
            ladder(),
            denial("at0", &format!("at{n}")),
        ]),
        "places" => {
            let mut tour: Vec<usize> = (0..=n).collect();
            rng.shuffle(&mut tour);
            Refutable(vec![
                each(0..n, |i, j| format!("Kh(at{}, at{})", tour[i], tour[j])),
                ladder(),
                vec![format!("A ({})", each(0..n + 1, |i, _| format!("at{i}")).join(" | "))],
                denial(&format!("at{}", tour[0]), &format!("at{}", tour[n])),
            ])
        }
        "levels" => {
            Satisfiable(vec![climb(), thresholds("ge", n + 1), denial("ge0", &format!("ge{}", n + 1))])
        }
        "modes" => Satisfiable(vec![
            each(0..n, |i, j| format!("Kh(on & ge{i}, on & ge{j} & used)")),
            each(0..n + 1, |i, j| format!("A (on & ge{j} -> ge{i})")),
            denial(&format!("on & ge{}", n / 2), &format!("ge{}", n + 1)),
        ]),
        "strata" => {
            Satisfiable(vec![each(0..n, |i, _| format!("E ({})", exactly("a", i))), thresholds("a", n)])
        }
        "thermometer" => Refutable(vec![
            each(0..n, |i, j| format!("Kh({}, {} & read{i})", exactly("ge", i), exactly("ge", j))),
            thresholds("ge", n + 1),
            denial(&exactly("ge", 0), &exactly("ge", n)),
        ]),
        "fuel" => Refutable(vec![
            each(0..n, |i, j| format!("Kh(at{i} & ge{}, at{j} & ge{j})", i / 2)),
            thresholds("ge", n),
            denial("at0 & ge0", &format!("at{n}")),
        ]),
        "plane" => {
            let side = n.isqrt().max(2);
            let cell = |place: &[usize]| format!("{} & {}", exactly("x", place[0]), exactly("y", place[1]));
            Satisfiable(vec![
                moves(2, side, |from, to| format!("Kh({}, {})", cell(from), cell(to))),
                thresholds("x", side),
                thresholds("y", side),
                denial(&cell(&[1, 0]), &cell(&[0, side - 1])),
            ])
        }
        _ => return None,
    })
}

fn many_entailments(family: &str, n: usize, rng: &mut Rng) -> Option<Shape> {
    let features = each(0..60, |i, _| format!("f{i}"));
    let mut cube = |size: usize, signs: &[&str]| {
        let atoms = distinct(&features, size, rng);
        atoms
            .iter()
            .map(|atom| format!("{}{atom}", signs[rng.usize(..signs.len())]))
            .collect::<Vec<_>>()
            .join(" & ")
    };
    let both = &["", "~"];
    let positive = &[""];
    Some(match family {
        "operators" => Satisfiable(vec![
            each(0..n, |_, _| format!("Kh({}, {})", cube(3, both), cube(8, both))),
            each(0..5, |i, _| format!("~Kh({}, goal{i} & {})", cube(10, both), cube(2, both))),
        ]),
        // Half of the operators need a key and keep it, and only those lead to the goal.
        "locks" => Satisfiable(vec![
            each(0..n, |i, _| {
                format!("Kh({1}{0}, {2}{0})", ["", " & key"][i % 2], cube(4, both), cube(10, both))
            }),
            each(0..20, |i, _| {
                format!("Kh(key & {}, goal) & Kh(start, {} & s{i})", cube(1, both), cube(10, both))
            }),
            denial("start", "goal"),
        ]),
        "toolbox" => Satisfiable(vec![
            each(0..n, |i, _| format!("Kh({}, {} & made{i})", cube(4, positive), cube(20, positive))),
            vec!["Kh(made0 & made1, goal)".to_owned()],
            denial(&cube(30, positive), "goal"),
        ]),
        "signs" => Satisfiable(vec![
            each(0..n, |i, j| format!("Kh(p{i}, p{j})")),
            each(0..n, |i, j| format!("Kh(~p{i}, ~p{j})")),
            denial("p0", &format!("~p{n}")),
        ]),
        "hub" => Satisfiable(vec![
            each(0..n, |i, _| format!("Kh(a & b | r{i}, a & b & q{i})")),
            each(0..n, |i, _| format!("Kh(c & d | s{i}, c & d & t{i})")),
            denial("r0", "t0"),
        ]),
        "downhill" => Satisfiable(vec![
            each(0..n, |i, j| format!("Kh(ge{j}, ge{i} & rested)")),
            each(0..n, |i, j| format!("~Kh(ge{i}, ge{j})")),
            thresholds("ge", n),
        ]),
        _ => return None,
    })
}

fn unlocking(family: &str, n: usize) -> Option<Shape> {
    let ends = denial("p0", &format!("p{n}"));
    Some(match family {
        "earned" => Refutable(vec![each(0..n, |i, j| format!("Kh(p{i} & Kh(p0, p{i}), p{j})")), ends]),
        "keys" => Refutable(vec![
            each(0..n, |i, j| format!("Kh(p0, p{i}) -> Kh(p{i}, p{j} & q{i})")),
            each(0..n, |i, j| format!("master{i} -> Kh(p0, p{j})")),
            each(0..n, |i, _| format!("~master{i} | ~spare{i}")),
            ends,
        ]),
        "homeward" => {
            Refutable(vec![each(0..n, |i, j| format!("Kh(p{j}, p{n}) -> Kh(p{i}, p{j} & q{i})")), ends])
        }
        "leapfrog" => Refutable(vec![
            each(0..n, |i, j| format!("Kh(p{i}, p{j}) -> Kh(p{j}, m{j})")),
            each(0..n + 1, |i, j| format!("Kh(m{i}, p{j})")),
            vec!["Kh(p0, m0)".to_owned(), format!("~Kh(p{n}, p{})", n + 1)],
        ]),
        "insight" => Refutable(vec![each(0..n, |i, j| format!("Kh(p0, p{i}) -> A (p{i} -> p{j})")), ends]),
        "dominoes" => Refutable(vec![
            each(0..n, |i, j| format!("A ~p{i} -> Kh(p{j}, p{i} & q{i})")),
            vec!["A ~p0".to_owned(), format!("E p{n}")],
        ]),
        _ => return None,
    })
}

/// The families that negate a conjunction of many goals, as `valid` does.
fn many_goals(family: &str, n: usize) -> Option<Shape> {
    let chain = || each(0..n, |i, j| format!("Kh(p{i}, p{j})"));
    let any = |denials: Vec<String>| vec![denials.join(" | ")];
    let windows = |width: usize| {
        any(each(0..n.max(width) + 1 - width, |i, _| format!("~Kh(p{i}, p{})", (i + width).min(n))))
    };
    Some(match family {
        "goals" => Refutable(vec![chain(), windows(3)]),
        "windows" => Refutable(vec![chain(), windows(20)]),
        "errands" => Refutable(vec![
            chain(),
            each(0..n, |i, j| format!("A (p{j} -> done{i})")),
            any(each(0..n, |i, _| format!("~Kh(p0, done{i})"))),
        ]),
        "exits" => Refutable(vec![
            each(0..n, |i, j| format!("Kh(p{i} | r{i}, p{j})")),
            any(each(0..n, |i, _| format!("~Kh(r{i}, p{n})"))),
        ]),
        "duties" => Refutable(vec![
            each(0..n, |i, _| format!("Kh_a{}(p{i} | r{i}, q{i})", i % 10)),
            each(0..n, |i, _| format!("A (q{i} -> done{i})")),
            any(each(0..n, |i, _| format!("~Kh_a{}(p{i}, done{i})", i % 10))),
        ]),
        "options" => Refutable(vec![
            each(0..n, |i, _| format!("~Kh(p{i}, r{i})")),
            each(0..n, |i, _| format!("Kh(q{i}, r{i})")),
            any(each(0..n, |i, _| format!("Kh(p{i}, q{i})"))),
        ]),
        _ => return None,
    })
}

fn variants(family: &str, n: usize) -> Option<Shape> {
    let guarded = || each(0..n, |i, j| format!("Khm(p{i} | r{i}, safe & m{i}, p{j} & safe)"));
    Some(match family {
        "guarded" => Refutable(vec![guarded(), vec![format!("~Khm(p0, safe, p{n})")]]),
        "zones" => Refutable(vec![
            each(0..n, |i, j| format!("Khm(p{i}, zone{i}, p{j})")),
            each(0..n, |i, _| format!("A (zone{i} -> safe)")),
            each(0..n, |i, _| format!("A (p{i} -> zone{i})")),
            vec![format!("~Khm(p0, safe, p{n})")],
        ]),
        "patrols" => Refutable(vec![
            each(0..n, |i, j| format!("Khm(p{i}, zone{i}, p{j} & safe)")),
            each(0..n, |i, _| format!("A (zone{i} -> safe)")),
            vec![each(0..n.max(2) - 1, |i, j| format!("~Khm(p{i}, safe, p{})", (j + 1).min(n))).join(" | ")],
        ]),
        "relay" => Refutable(vec![
            each(0..n, |i, j| format!("Kh_a{}(p{i} | r{i}, p{j})", i % 10)),
            each(0..n - 1, |i, j| format!("~Kh_a{}(p{i}, p{})", i % 10, j + 1)),
            vec![format!("Khw(p{n}, done)"), "~Khw(p0, done)".to_owned()],
        ]),
        "crowd" => Satisfiable(vec![
            each(0..n, |i, j| format!("Kh_a{i}(p{i} | r{i}, p{j})")),
            each(0..n, |i, j| format!("~Kh_a{j}(p{i}, p{j})")),
        ]),
        "curfews" => Satisfiable(vec![guarded(), each(0..n, |i, j| format!("~Khm(p{i}, m{i}, p{})", j + 1))]),
        "forks" => Refutable(vec![
            each(0..n, |i, j| {
                format!("Khm(p{i}, a{i} & safe, p{j} & safe) | Khm(p{i}, b{i} & safe, p{j} & safe)")
            }),
            vec![format!("~Khm(p0, safe, p{n})")],
        ]),
        _ => return None,
    })
}
