//! No bytes refute a satisfiable formula.
#![no_main]

use khow_base::budget::Budget;
use khow_logic::syntax::{Syntax, parse};

const SATISFIABLE: &str = "Kh(p, q); Kh(q & s, r); ~Kh(p, r); p & ~A p; A (q -> p <-> s | r); Kh(t, false); Khm(p, o, q); Khw(q, u); Kh_i(p, q); ~Kh_j(p, q)";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let budget = Budget::default();
    let document = parse(SATISFIABLE, Syntax::Native, &budget).expect("a formula");
    assert!(
        khow_certificate_checker::verify(&document.arena, &document.formulas(), &mut &bytes[..], &budget)
            .is_err()
    );
});
