//! No change to a certificate or to its formula gets a satisfiable formula verified.

mod common;

use common::{is_satisfiable, lazy, seeds, tuning, verify};
use khow_testkit::parse;
use khow_testkit::random::Formulas;

#[test]
fn nothing_satisfiable_is_ever_verified() {
    let mut attempts = 0;
    for seed in seeds(900) {
        let mut formulas = Formulas::new(seed, 3, 8);
        let mut statements = formulas.statements(5);
        if seed % 2 == 1 {
            formulas = formulas.with_variants();
            statements = formulas.chains(6);
        }
        let Some(proof) = lazy(&statements.join("; "), tuning(seed)).0 else { continue };
        let rng = &mut formulas.rng;
        // Weaken statements until they are satisfiable, keeping their terms for the proof to use.
        while !is_satisfiable(&statements.join("; ")) {
            let index = rng.usize(..statements.len());
            statements[index] = format!("({}) | other", statements[index]);
        }
        let document = parse(&statements.join("; "));
        for changes in 0..60 {
            let mut lines: Vec<Vec<String>> =
                proof.lines().map(|line| line.split(' ').map(str::to_owned).collect()).collect();
            for _ in 0..changes % 4 {
                // The inputs are where the proof first fails, so they are changed most.
                let inputs: Vec<usize> =
                    (0..lines.len()).filter(|&index| lines[index].ends_with(&["input".to_owned()])).collect();
                let index = rng.choice(inputs).filter(|_| rng.bool()).unwrap_or(rng.usize(1..lines.len()));
                let line = &mut lines[index];
                let number = rng.i32(-12..20).to_string();
                let position = rng.usize(..line.len());
                match rng.usize(..4) {
                    0 => line[position] = number,
                    1 => line.insert(position, number),
                    2 => line[position] = format!("-{}", line[position]).replace("--", ""),
                    _ => {
                        let kind = [
                            "def", "rup", "empty", "void", "nowhere", "forget", "weaken", "one", "last",
                            "through",
                        ][rng.usize(..10)];
                        line.pop();
                        line.extend([kind.to_owned(), number]);
                        line.extend((0..rng.usize(1..4)).map(|_| rng.usize(1..=index).to_string()));
                    }
                }
            }
            let mutant: String = lines.iter().map(|line| line.join(" ") + "\n").collect();
            assert!(verify(&document, &document.formulas(), &mutant).is_err(), "{statements:?}\n{mutant}");
            attempts += 1;
        }
    }
    assert!(attempts > 5000);
}
