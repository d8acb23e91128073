//! Formula text: reading and writing. Nothing here recurses on the depth of a formula.

mod atom;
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
mod variants;

pub use atom::canonical_atom;
pub use latex::escape as escape_latex;
pub use lint::{Neighbours, misread_atom, respelled_twins};
pub use parser::{Document, Statement, parse};
pub use plain::plain_form;
pub use print::{show, write_atom, write_formula};
pub use spelling::folded;
pub use variants::{write_local, write_modality};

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
