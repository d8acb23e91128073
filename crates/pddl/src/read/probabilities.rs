//! PPDDL (Younes and Littman, 2004). `probabilistic` is read as a `oneof` of the outcomes that can happen, and
//! rewards are ignored.
//!
//! What the probabilities leave to 1 is an outcome that changes nothing. Whether there is one decides verdicts,
//! so they are added as exact fractions.

use khow_base::source::{Remark, quoted};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::reader::{Lint, Reader};
use crate::error::{Error, File};
use crate::problem::{Expression, Form};
use crate::tree::Item;

/// The limit on the length of a number, and on its exponent.
const MOST_DIGITS: usize = 1000;
/// Probabilities that leave no more than one part in this many may be rounded ones, which were meant to sum to 1.
const ROUNDING: u32 = 100;

struct Fraction {
    numerator: BigUint,
    denominator: BigUint,
}

impl Fraction {
    /// Reads `2`, `0.25`, `.25` or `2.5e-1`.
    fn decimal(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let exponent: i32 = exponent.parse().ok()?;
        let (whole, places) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, places].concat();
        let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit());
        if !is_plain || digits.len().max(exponent.unsigned_abs() as usize) > MOST_DIGITS {
            return None;
        }

        let shift = exponent - places.len() as i32;
        let power = |exponent: i32| BigUint::from(10_u32).pow(exponent.max(0) as u32);
        Some(Self { numerator: digits.parse::<BigUint>().ok()? * power(shift), denominator: power(-shift) })
    }

    /// Reads a decimal, or a quotient such as `1/4`.
    fn unsigned(text: &str) -> Option<Self> {
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        let above = Self::decimal(above)?;
        let below = Self::decimal(below).filter(|below| !below.is_zero())?;
        Some(Self {
            numerator: above.numerator * below.denominator,
            denominator: above.denominator * below.numerator,
        })
    }

    fn is_zero(&self) -> bool {
        self.numerator == BigUint::ZERO
    }

    fn add(&mut self, other: &Self) {
        if &self.denominator % &other.denominator != BigUint::ZERO {
            self.numerator *= &other.denominator;
            self.denominator *= &other.denominator;
        }
        self.numerator += &other.numerator * (&self.denominator / &other.denominator);
    }
}

/// Whether `word` is a decimal or a quotient, with or without a sign.
pub fn is_rational(word: &str) -> bool {
    Fraction::unsigned(word.strip_prefix(['+', '-']).unwrap_or(word)).is_some()
}

fn probability(item: Item<'_>) -> Result<Fraction, Error> {
    let word = item.word().unwrap_or_default();
    match Fraction::unsigned(word.strip_prefix(['+', '-']).unwrap_or(&word)) {
        Some(value) if word.starts_with('-') && !value.is_zero() => {
            Err(item.fault("a probability cannot be negative"))
        }
        Some(value) => Ok(value),
        None => Err(item.unexpected("a probability, such as `0.25` or `1/4`")),
    }
}

/// The parts of a `probabilistic`.
pub struct Distribution<'a> {
    /// Each outcome as it is written, and whether its probability is above 0.
    pub outcomes: Vec<(Item<'a>, bool)>,
    /// Whether the probabilities sum to less than 1.
    pub has_remainder: bool,
}

impl Reader<'_> {
    pub(super) fn note_probabilities(&mut self, item: Item<'_>) {
        self.warn(Lint::Probabilities, item, || {
            "probabilities and rewards are ignored: `probabilistic` is read as `oneof`, and `--fair` asks for a \
             policy that reaches the goal with probability 1"
                .to_owned()
        });
    }

    /// Reads `(probabilistic PROBABILITY OUTCOME …)`.
    pub(super) fn distribution<'a>(&mut self, item: Item<'a>) -> Result<Distribution<'a>, Error> {
        self.note_probabilities(item);
        let mut sum = Fraction { numerator: BigUint::ZERO, denominator: BigUint::from(1_u32) };
        let mut outcomes = Vec::new();
        let mut parts = item.items().skip(1);
        while let Some(number) = parts.next() {
            let own = probability(number)?;
            self.budget.spend(8 + (sum.denominator.bits() + own.denominator.bits()) as usize / 8)?;
            sum.add(&own);
            if sum.numerator > sum.denominator {
                return Err(number.fault("with this, the probabilities sum to more than 1"));
            }
            let outcome =
                parts.next().ok_or_else(|| number.fault("expected an outcome after this probability"))?;
            outcomes.push((outcome, !own.is_zero()));
        }
        if outcomes.is_empty() {
            return Err(item.fault("`probabilistic` takes a probability and an outcome, once or more"));
        }

        let has_remainder = sum.numerator < sum.denominator;
        let is_nearly_one = (&sum.denominator - sum.numerator) * ROUNDING <= sum.denominator;
        let has_decimals = item.items().any(|part| part.word().is_some_and(|word| word.contains('.')));
        if has_remainder && is_nearly_one && has_decimals && outcomes.len() > 1 {
            self.warn(Lint::Rounded, item, || {
                "these probabilities sum to just under 1, so it may also be that none of the outcomes happens; a \
                 fraction such as `1/3` is exact"
                    .to_owned()
            });
        }
        Ok(Distribution { outcomes, has_remainder })
    }

    /// Refuses an atom of a `probabilistic` in `:init` that another entry has too. The entries of `:init` are read
    /// as constraints, which is the same as drawing each on its own only if they share no atom. The subexpressions
    /// of `:init` must be those numbered from `first` on.
    pub(super) fn check_independence(&self, first: Expression) -> Result<(), Error> {
        if self.drawn_atoms.is_empty() {
            return Ok(());
        }

        let problem = &self.problem;
        let entries = problem.conjuncts(problem.init);
        let entry = |atom: Expression| entries.partition_point(|&entry| entry < atom);
        let key = |atom: Expression| (problem.forms[atom as usize], &problem.terms[atom as usize]);
        let drawn: FxHashMap<_, _> =
            self.drawn_atoms.iter().map(|&(atom, place)| (key(atom), (entry(atom), place))).collect();
        for atom in first..problem.init {
            if let Form::Atom(predicate) = problem.forms[atom as usize]
                && let Some(&(own, (start, end))) = drawn.get(&key(atom))
                && own != entry(atom)
            {
                let name = quoted(problem.predicates.get(predicate));
                let message = format!(
                    "another entry of `:init` has this atom of {name} too; khow reads `probabilistic` there only \
                     if its atoms are its own"
                );
                return Err(Error::Invalid(File::Problem, Box::new(Remark::new(start, end, message))));
            }
        }
        Ok(())
    }
}
