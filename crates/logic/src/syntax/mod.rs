//! The concrete syntax of formulas: a lexer, a shunting-yard parser, lints, and a printer.
//!
//! Invariants: what the printer writes parses back as the same formula, and nothing recurses on the depth of
//! a formula.

mod atom;
mod document;
mod epistemic;
mod latex;
mod lexer;
mod lint;
mod lookalikes;
mod parser;
mod plain;
mod print;
mod spelling;
mod token;
mod twins;
mod variants;

pub use atom::canonical_atom;
pub use document::{Document, Statement};
pub use latex::escape as escape_latex;
pub use lint::{Neighbours, misread_atom};
pub use parser::parse;
pub use plain::plain_form;
pub use print::{show, write_atom, write_formula, write_local, write_modality};
pub use spelling::folded;
pub use twins::respelled_twins;

/// A way to read formula text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// khow's own, in ASCII, Unicode or LaTeX spelling.
    #[default]
    Native,
    /// KhSAT's: `|` binds tighter than `&`, and `EEx` is `E E x`.
    Khsat,
    /// The modal benchmarks' `begin F; … end`, with `[r1]` and `<r1>`.
    Intohylo,
}

/// A way to write a formula. Each reads back as the same formula in [`Syntax::Native`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// `~Kh(p & q, r)`
    #[default]
    Ascii,
    /// `¬Kh(p ∧ q, r)`
    Unicode,
    /// `\lnot \mathsf{Kh}(p \land q, r)`, for math mode.
    Latex,
}
