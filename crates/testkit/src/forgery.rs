//! Mutations of certificates and of the problems that they are about, for testing that the checker accepts no
//! wrong verdict.

use fastrand::Rng;

/// `certificate` with the opposite verdict after its last `qed`.
pub fn flipped(certificate: &str) -> String {
    let (body, verdict) = certificate.trim_end().rsplit_once("qed ").unwrap();
    let opposite = match verdict {
        "TRUE" => "FALSE",
        "FALSE" => "TRUE",
        "SOLVABLE" => "UNSOLVABLE",
        _ => "SOLVABLE",
    };
    format!("{body}qed {opposite}\n")
}

/// `certificate` with one line, or one word, dropped, moved or changed.
pub fn mutated(certificate: &str, rng: &mut Rng) -> String {
    let mut lines: Vec<String> = certificate.lines().map(str::to_owned).collect();
    let [line, other] = [(); 2].map(|()| rng.usize(1..lines.len()));
    let mut words: Vec<String> = lines[line].split(' ').map(str::to_owned).collect();
    let word = rng.usize(..words.len());
    match rng.usize(..8) {
        0 => words.clear(),
        1 => words = vec![std::mem::replace(&mut lines[other], words.join(" "))],
        2 => _ = words.remove(word),
        3 => words.truncate(word + 1),
        4 => words.insert(word + 1, rng.usize(..4).to_string()),
        _ => {
            words[word] =
                words[word].parse().map_or(rng.i32(0..4), |number: i32| number + rng.i32(-2..3)).to_string()
        }
    }
    lines[line] = words.join(" ");
    lines.join("\n")
}

/// The text of a random domain or problem, with one atom replaced by another, or by its negation.
pub fn with_other_atom(pddl: &str, rng: &mut Rng) -> String {
    const ATOMS: [&str; 8] = ["(p)", "(q)", "(r a)", "(r b)", "(s a)", "(s b)", "(r ?v2)", "(s ?v2)"];
    let body = pddl.find("(:action").or(pddl.find("(:init")).unwrap();
    let places: Vec<(usize, &str)> =
        ATOMS.iter().flat_map(|atom| pddl.match_indices(atom)).filter(|place| place.0 > body).collect();
    let Some((at, atom)) = rng.choice(places) else { return pddl.to_owned() };
    let new = if rng.bool() { format!("(not {atom})") } else { ATOMS[rng.usize(..6)].to_owned() };
    [&pddl[..at], &new, &pddl[at + atom.len()..]].concat()
}
