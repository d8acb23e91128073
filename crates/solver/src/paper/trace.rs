//! The lines of `--trace`, in the paper's notation.

use khow_logic::formula::{Arena, Id};
use khow_logic::syntax::show;

use super::{Ability, Compatibility, Flat, Violation};

const FORMULA_LIMIT: usize = 2000;

pub struct Trace<'a>(pub Option<&'a dyn Fn(&str)>);

fn text(arena: &Arena, formula: Id) -> String {
    show(arena, formula, FORMULA_LIMIT)
}

fn kh(arena: &Arena, ability: &Ability) -> String {
    format!("Kh({}, {})", text(arena, ability.pre), text(arena, ability.post))
}

fn joined(items: impl Iterator<Item = String>, separator: &str) -> String {
    items.collect::<Vec<_>>().join(separator)
}

impl Trace<'_> {
    pub fn line(&self, line: impl FnOnce() -> String) {
        if let Some(write) = self.0 {
            write(&line());
        }
    }

    pub fn normal_form(&self, arena: &Arena, flat: &Flat) {
        self.line(|| "leaf normal form".to_owned());
        self.line(|| format!("  φ0 = {}", text(arena, flat.skeleton)));
        for &(k, leaf) in &flat.definitions {
            self.line(|| format!("  (A {0} <-> {1}) & (E {0} -> A {0})", text(arena, k), text(arena, leaf)));
        }
    }

    pub fn guess(
        &self,
        arena: &Arena,
        number: u64,
        guess: &[(Id, bool)],
        positive: &[Ability],
        negative: &[Ability],
    ) {
        self.line(|| {
            format!(
                "guess {number}: {}",
                joined(guess.iter().map(|&(k, value)| format!("{} = {value}", text(arena, k))), ", ")
            )
        });
        for (sign, negation, abilities) in [('+', "", positive), ('-', "~", negative)] {
            for (index, ability) in (1..).zip(abilities) {
                self.line(|| format!("  φ{sign} {index}: {negation}{}", kh(arena, ability)));
            }
        }
    }

    pub fn compatibility(
        &self,
        arena: &Arena,
        found: &Compatibility,
        positive: &[Ability],
        negative: &[Ability],
    ) {
        let set = |indices: &[usize]| joined(indices.iter().map(|index| (index + 1).to_string()), ", ");
        self.line(|| {
            format!(
                "  I = {{{}}}, J = {{{}}}, Ψ = {{{}}}",
                set(&found.i),
                set(&found.j),
                joined(found.psi.iter().map(|&formula| text(arena, formula)), ", ")
            )
        });
        if !found.matrix.is_empty() {
            self.line(|| "  composition matrix Π (a row for each ψ, a column for each χ)".to_owned());
        }

        for row in &found.matrix {
            self.line(|| {
                format!("    {}", joined(row.iter().map(|&entry| u8::from(entry).to_string()), " "))
            });
        }

        self.line(|| match found.violation {
            None => "  compatible".to_owned(),
            Some(Violation::NoState) => "  condition (1) fails: Ψ is unsatisfiable".to_owned(),
            Some(Violation::EmptyPlan(k)) => format!(
                "  condition (2.a) fails: the empty plan is a witness for {}",
                kh(arena, &negative[k])
            ),
            Some(Violation::Chain { k, x, y }) => format!(
                "  condition (2.b) fails: ({}, {}) is in Π, so the chain from {} to {} is a witness for {}",
                x + 1,
                y + 1,
                kh(arena, &positive[x]),
                kh(arena, &positive[y]),
                kh(arena, &negative[k])
            ),
        });
    }
}
