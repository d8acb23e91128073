//! Warnings about atoms that look like slips. Quoting an atom says that it is meant.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::names::Names;
use crate::source::{Remark, quoted};

pub const MOST_WARNINGS: usize = 10;

pub fn resembles_kh(word: &str) -> bool {
    let word = word.to_lowercase().replace(['_', '-'], "");
    matches!(word.as_str(), "knowhow" | "knowshow" | "khow" | "кh")
        || word.len() <= 4 && strsim::osa_distance(&word, "kh") <= 1
}

pub fn find_slips(
    atoms: &Names,
    first_uses: &[Option<(u32, u32)>],
    warnings: &mut Vec<Remark>,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut by_lowercase = FxHashMap::default();
    for (name, place) in atoms.iter().zip(first_uses) {
        budget.spend(1)?;
        let Some((start, end)) = *place else { continue };
        if warnings.len() >= MOST_WARNINGS {
            break;
        }
        let doubt = misspelt_kh(name)
            .or_else(|| fused_operator(name, atoms))
            .or_else(|| case_twin(name, atoms, &mut by_lowercase));
        if let Some(doubt) = doubt {
            warnings.push(Remark::new(
                start as usize,
                end as usize,
                format!("{} is read as an atom{doubt}", quoted(name)),
            ));
        }
    }
    Ok(())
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
    if operators.is_empty() || !(operand.starts_with('(') || atoms.find(operand).is_some()) {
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
