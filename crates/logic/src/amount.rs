//! Costs and resource budgets, as fixed-point decimals. Arithmetic is exact, so `0.1 + 0.2` stays within
//! `0.3`.

use std::fmt;

use serde::{Serialize, Serializer};

const DECIMALS: usize = 9;
const ONE: i128 = 10_i128.pow(DECIMALS as u32);
/// A double keeps this many decimal digits, so an amount survives a round trip through JSON.
const MOST_DIGITS: usize = 15;

/// A number of billionths. Any `2^32` amounts that were read can be added without overflow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Amount(i128);

impl Amount {
    pub const ZERO: Self = Self(0);

    /// The amount that a double stands for. Digits past the fifteenth are rounding noise, and are dropped.
    pub fn of_double(number: f64) -> Result<Self, &'static str> {
        let rounded: f64 = format!("{number:.*e}", MOST_DIGITS - 1).parse().unwrap_or(number);
        rounded.to_string().parse()
    }

    /// A sum may have more digits than the parser accepts, so certificates give sums in billionths.
    pub fn from_billionths(count: i128) -> Self {
        Self(count)
    }

    pub fn billionths(self) -> i128 {
        self.0
    }

    /// Reads one amount for each resource, with commas between them.
    pub fn list(text: &str) -> Result<Vec<Self>, &'static str> {
        text.split(',').map(str::parse).collect()
    }
}

/// The amounts with commas between them, as [`Amount::list`] reads them.
pub fn spelled(amounts: &[Amount]) -> String {
    amounts.iter().map(Amount::to_string).collect::<Vec<_>>().join(",")
}

impl std::str::FromStr for Amount {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, &'static str> {
        let text = text.trim();
        let negated = text.strip_prefix(['-', '−']);
        let digits = negated.or(text.strip_prefix('+')).unwrap_or(text);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if whole.len() + fraction.len() == 0
            || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
        {
            return Err("expected a number, such as 2, -1 or 0.5");
        }

        let whole = whole.trim_start_matches('0');
        let fraction = fraction.trim_end_matches('0');
        if fraction.len() > DECIMALS || whole.len() + fraction.len() > MOST_DIGITS {
            return Err("expected a number with at most 15 digits, and at most 9 after the point");
        }

        let size: i128 =
            format!("{whole}{fraction:0<DECIMALS$}").parse().expect("these are 24 digits or fewer");
        Ok(Self(if negated.is_some() { -size } else { size }))
    }
}

impl std::ops::Add for Amount {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let size = self.0.abs();
        let text = format!("{sign}{}.{:0DECIMALS$}", size / ONE, size % ONE);
        out.write_str(text.trim_end_matches('0').trim_end_matches('.'))
    }
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match i64::try_from(self.0 / ONE) {
            Ok(whole) if self.0 % ONE == 0 => out.serialize_i64(whole),
            _ => out.serialize_f64(self.to_string().parse().expect("an amount is written as a decimal")),
        }
    }
}
