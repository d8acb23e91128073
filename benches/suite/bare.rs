//! The baseline: the bundled CaDiCaL, with its default options, on a DIMACS file.

use std::path::Path;

use khow_base::budget::Budget;
use khow_logic::terms::Lit;
use khow_sat::{Log, ProofId, Sat};

pub fn solve(file: &Path) {
    let text = std::fs::read_to_string(file).expect("a DIMACS file");
    let mut sat = Sat::new(&Budget::default(), &Log::off());
    let mut clause = Vec::new();
    for line in text.lines().filter(|line| !line.starts_with('c')) {
        let mut numbers = line
            .trim_start_matches("p cnf")
            .split_ascii_whitespace()
            .map(|word| word.parse::<i64>().expect("a number"));
        if line.starts_with('p') {
            // Declaring the variables in order keeps the file's numbering.
            let variables = numbers.next().unwrap_or(0) as usize;
            for lit in (1..=variables).map(Lit::positive) {
                sat.declare(lit, lit);
            }
            continue;
        }
        for number in numbers {
            if number == 0 {
                sat.add(&clause, ProofId::NONE);
                clause.clear();
            } else {
                clause.push(Lit::positive(number.unsigned_abs() as usize).negated_if(number < 0));
            }
        }
    }
    println!("{}", if sat.is_satisfiable(&[]).expect("no limit is set") { "SAT" } else { "UNSAT" });
    // Freeing the solver is no part of the baseline's time.
    std::mem::forget(sat);
}

/// The clauses of the `cnf` family, which look like `(x0 | ~x7 | x3)`, in DIMACS.
pub fn dimacs(variables: usize, clauses: &[String]) -> String {
    let number = |literal: &str| {
        let (sign, index) = literal.split_once('x').expect("a literal");
        format!("{}{} ", sign.replace('~', "-"), index.parse::<usize>().expect("an index") + 1)
    };
    let lines = clauses
        .iter()
        .map(|clause| clause.trim_matches(['(', ')']).split(" | ").map(number).collect::<String>() + "0\n");
    format!("p cnf {variables} {}\n{}", clauses.len(), lines.collect::<String>())
}
