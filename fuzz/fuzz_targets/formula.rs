//! Any bytes are an error with a place, or a formula that reads back from every notation.
#![no_main]

use khow_base::budget::Budget;
use khow_base::source::{ReadError, decode, locate};
use khow_logic::syntax::{Notation, Syntax, parse, show, write_formula};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (Ok(text), budget) = (decode(bytes.to_vec()), Budget::default()) else { return };
    for syntax in [Syntax::Native, Syntax::Khsat, Syntax::Intohylo] {
        match parse(&text, syntax, &budget) {
            Ok(document) => {
                let formula = document.statements[0].formula;
                for notation in [Notation::Ascii, Notation::Unicode, Notation::Latex] {
                    let mut printed = String::new();
                    write_formula(&mut printed, &document.arena, formula, notation, usize::MAX);
                    let again = parse(&printed, Syntax::Native, &budget).expect(&printed);
                    assert_eq!(
                        show(&again.arena, again.statements[0].formula, usize::MAX),
                        show(&document.arena, formula, usize::MAX)
                    );
                }
            }
            Err(ReadError::Invalid(remark)) => {
                assert!(text.get(remark.start..remark.end).is_some() && locate(&text, remark.start).0 > 0)
            }
            Err(ReadError::Stopped(_)) => unreachable!("no limit is set"),
        }
    }
});
