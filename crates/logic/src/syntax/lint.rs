//! Warnings about atoms that look like slips. Quoting an atom says that it is meant.

use rustc_hash::FxHashMap;

use super::Document;
use super::atom::starts_word;
use crate::budget::{Budget, Stop};
use crate::names::Names;
use crate::source::{Remark, quoted};

pub const MOST_WARNINGS: usize = 10;

pub fn resembles_kh(word: &str) -> bool {
    let word = word.to_lowercase().replace(['_', '-'], "");
    matches!(word.as_str(), "knowhow" | "knowshow" | "khow" | "кh")
        || word.len() <= 4 && strsim::osa_distance(&word, "kh") <= 1
}

impl Document {
    /// The atoms that first occur without quotes, each with that place.
    fn bare_atoms(&self) -> impl Iterator<Item = (&str, (usize, usize))> {
        let places =
            self.first_uses.iter().map(|place| place.map(|(start, end)| (start as usize, end as usize)));
        self.arena.atoms().iter().zip(places).filter_map(|(name, place)| Some((name, place?)))
    }

    pub(super) fn find_slips(&self, budget: &Budget) -> Result<Vec<Remark>, Stop> {
        let (mut slips, mut by_lowercase) = (Vec::new(), FxHashMap::default());
        for (name, (start, end)) in self.bare_atoms() {
            budget.spend(1)?;
            if self.warnings.len() + slips.len() >= MOST_WARNINGS {
                break;
            }
            slips.extend(
                doubt(name, self.arena.atoms(), &mut by_lowercase)
                    .map(|doubt| Remark::new(start, end, doubt)),
            );
        }
        Ok(slips)
    }

    /// Doubts about the atoms that look like slips only beside those of `other`.
    pub fn slips_beside(&self, other: &Self) -> Vec<String> {
        let (ours, theirs) = (self.arena.atoms(), other.arena.atoms());
        let capitalised = theirs.iter().filter(|name| name.contains(char::is_uppercase));
        let mut by_lowercase = capitalised.map(|name| (name.to_lowercase(), name)).collect();
        self.bare_atoms()
            .filter(|(name, _)| {
                theirs.find(name).is_none() && doubt(name, ours, &mut FxHashMap::default()).is_none()
            })
            .filter_map(|(name, _)| doubt(name, theirs, &mut by_lowercase))
            .take(MOST_WARNINGS)
            .collect()
    }

    /// The first place of each kind that KhSAT's syntax reads differently.
    pub fn khsat_doubts(&self) -> impl Iterator<Item = Remark> {
        let advice = "if this file was written for KhSAT";
        let precedence = self.mixed_operators.map(|at| {
            Remark::new(at, at, format!("`&` binds tighter than `|` here; {advice}, where it is the other way round, use `--syntax khsat`"))
        });
        let prefix = self.bare_atoms().find(|(name, _)| name.starts_with(['A', 'E'])).map(|(name, (start, end))| {
            Remark::new(start, end, format!("{} is read as an atom; {advice}, where it begins with an operator, use `--syntax khsat`", quoted(name)))
        });
        precedence.into_iter().chain(prefix)
    }
}

fn doubt<'a>(
    name: &'a str,
    atoms: &'a Names,
    by_lowercase: &mut FxHashMap<String, &'a str>,
) -> Option<String> {
    let doubt = fused_operator(name, atoms)
        .or_else(|| misspelt_kh(name))
        .or_else(|| case_twin(name, atoms, by_lowercase))?;
    Some(format!("{} is read as an atom{doubt}", quoted(name)))
}

fn misspelt_kh(name: &str) -> Option<String> {
    let (head, arguments) = name.split_once('(')?;
    (resembles_kh(head) && (arguments.contains(',') || head.starts_with('K')))
        .then(|| "; did you mean `Kh(pre, post)`?".to_owned())
}

fn fused_operator(name: &str, atoms: &Names) -> Option<String> {
    let operand = match name.strip_prefix("not") {
        Some(rest) => rest,
        None => name.trim_start_matches(['A', 'E', 'U']),
    };
    let operators = &name[..name.len() - operand.len()];
    // `Ap` is doubtful beside `p`, and beside `Ep`.
    let is_known =
        |prefix: &&str| *prefix != operators && atoms.find(&format!("{prefix}{operand}")).is_some();
    let is_formula = || {
        operand.split_once('(').is_some_and(|(head, _)| head.is_empty() || head.eq_ignore_ascii_case("kh"))
            || operand.starts_with(starts_word) && ["", "A", "E"].iter().any(is_known)
    };
    if operators.is_empty() || !is_formula() {
        return None;
    }
    let spaced: String = if operators == "not" {
        "not ".to_owned()
    } else {
        operators.chars().flat_map(|letter| [letter, ' ']).collect()
    };
    Some(format!("; did you mean {}?", quoted(&(spaced + operand))))
}

fn case_twin<'a>(
    name: &'a str,
    atoms: &'a Names,
    by_lowercase: &mut FxHashMap<String, &'a str>,
) -> Option<String> {
    if !name.contains(char::is_uppercase) {
        return None;
    }
    let lowercase = name.to_lowercase();
    let twin = match atoms.find(&lowercase) {
        Some(atom) => atoms.get(atom),
        None => *by_lowercase.entry(lowercase).or_insert(name),
    };
    (twin != name).then(|| format!(" other than {}: letter case matters", quoted(twin)))
}
