//! Lints: warnings about names of atoms and agents that are probably typos. Quoting an atom silences them.

use khow_base::budget::{Budget, Stop};
use khow_base::names::Names;
use khow_base::source::{MOST_WARNINGS, Remark, quoted};
use rustc_hash::FxHashMap;

use super::atom::{read_arguments, starts_word};
use super::document::Document;
use super::lookalikes::{self, has_glued_operator, has_greek_subscript, resembles_kh};
use super::spelling::read_word;
use super::variants::{self, Lookahead};

/// The atoms of the other formulas in the same question, against which a document's names are compared.
pub struct Neighbours<'a> {
    atoms: &'a Names,
    by_lowercase: FxHashMap<String, &'a str>,
    includes_own: bool,
}

impl<'a> Neighbours<'a> {
    /// The atoms of a separate formula. An atom that occurs in both gets no warning.
    pub fn other(atoms: &'a Names) -> Self {
        let capitalised = atoms.iter().filter(|name| name.contains(char::is_uppercase));
        Self {
            atoms,
            by_lowercase: capitalised.map(|name| (name.to_lowercase(), name)).collect(),
            includes_own: false,
        }
    }

    /// The atoms of a formula that includes the document's own.
    pub fn whole(atoms: &'a Names) -> Self {
        Self { atoms, by_lowercase: FxHashMap::default(), includes_own: true }
    }
}

impl Document {
    /// The atoms that first occur without quotes, each with that place.
    fn bare_atoms(&self) -> impl Iterator<Item = (&str, (usize, usize))> {
        let places =
            self.first_uses.iter().map(|place| place.map(|(start, end)| (start as usize, end as usize)));
        self.arena.atoms().iter().zip(places).filter_map(|(name, place)| Some((name, place?)))
    }

    /// The warnings about this document's own atoms and agents.
    pub(super) fn lint(&self, text: &str, budget: &Budget) -> Result<Vec<Remark>, Stop> {
        let mut warnings = Vec::new();
        let mut by_lowercase = FxHashMap::default();
        for (name, (start, end)) in self.bare_atoms() {
            budget.spend(1)?;
            if self.warnings.len() + warnings.len() >= MOST_WARNINGS {
                break;
            }
            warnings.extend(
                atom_warning(name, self.arena.atoms(), &mut by_lowercase)
                    .map(|warning| Remark::new(start, end, warning)),
            );
        }

        let mut agents = FxHashMap::default();
        let is_bare = |start: usize, end: usize| !text[start..end].ends_with(['"', '”', '}']);
        for (agent, &(start, end)) in self.arena.agents().iter().zip(&self.agent_places) {
            budget.spend(1)?;
            let warning = match *agents.entry(agent.name.to_lowercase()).or_insert(&agent.name) {
                _ if self.warnings.len() + warnings.len() >= MOST_WARNINGS => break,
                twin if *twin != agent.name => format!(" other than {}: letter case matters", quoted(twin)),
                // `Kh_{w}` and `Kh_"w"` say that the agent is meant.
                _ if agent.name == "w" && end - start == "Kh_w".len() => {
                    "; for weak plans, write `Khw`".to_owned()
                }
                name if is_bare(start, end) && has_glued_operator(name) => {
                    "; two operators need a space between them".to_owned()
                }
                name if is_bare(start, end)
                    && self.has_glued_predicate(name, &text[start..end], &text[end..]) =>
                {
                    "; if only its first letter is the agent, put a space after that".to_owned()
                }
                _ => continue,
            };
            warnings.push(Remark::new(
                start,
                end,
                format!("{} is read as an agent{warning}", quoted(&agent.name)),
            ));
        }
        Ok(warnings)
    }

    /// Whether the operator of `agent`, which is `written` just before `after`, may have swallowed a predicate, as in
    /// `K_iat(home)`. In TeX it has, since a subscript without braces is one character.
    fn has_glued_predicate(&self, agent: &str, written: &str, after: &str) -> bool {
        let mut atom: String = agent.chars().skip(1).collect();
        !atom.is_empty()
            && after.starts_with('(')
            && variants::lookahead(after) == Lookahead::Names(1)
            && read_arguments(after, &mut atom, read_word).is_ok()
            && (written.starts_with('\\') || self.arena.atoms().find(&atom).is_some())
    }

    /// Warnings about the atoms that look like typos only when compared with those of `others`.
    pub fn warnings_beside<'a>(&'a self, others: &mut Neighbours<'a>) -> Vec<String> {
        let is_reported_here =
            |name| atom_warning(name, self.arena.atoms(), &mut FxHashMap::default()).is_some();
        let names = self.bare_atoms().map(|(name, _)| name).filter(|&name| !is_reported_here(name));
        let names = names.filter(|name| others.includes_own || others.atoms.find(name).is_none());
        names
            .filter_map(|name| atom_warning(name, others.atoms, &mut others.by_lowercase))
            .take(MOST_WARNINGS)
            .collect()
    }

    /// The first place of each kind that KhSAT's syntax reads differently.
    pub fn khsat_warnings(&self) -> impl Iterator<Item = Remark> {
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

/// The first atom that looks like an operator which these `documents`, the parts of one input, also use.
/// Its place is in the document that has it.
pub fn misread_atom(documents: &[&Document]) -> Option<Remark> {
    let used: Vec<_> = documents.iter().flat_map(|document| &document.ambiguous_operators).collect();
    if used.is_empty() {
        return None;
    }
    documents.iter().find_map(|document| {
        document.bare_atoms().find_map(|(name, (start, end))| {
            let lookalike = lookalikes::among(name, document.arena.atoms())?;
            lookalike.operators.iter().find(|operator| used.contains(operator))?;
            let message = format!(
                "{} would be an atom, but the input also uses the operator that it looks like; {} An atom of this name needs quotes",
                quoted(name),
                lookalike.advice()
            );
            Some(Remark::new(start, end, message))
        })
    })
}

/// The first lint that the atom `name` trips, in an input with these `atoms`.
fn atom_warning<'a>(
    name: &'a str,
    atoms: &'a Names,
    by_lowercase: &mut FxHashMap<String, &'a str>,
) -> Option<String> {
    let greek = "; a Greek letter as an agent is written with `_`, as in `K_β p`";
    let warning = has_greek_subscript(name)
        .then(|| greek.to_owned())
        .or_else(|| fused_operator(name, atoms))
        .or_else(|| lookalikes::among(name, atoms).map(|lookalike| format!("; {}", lookalike.advice())))
        .or_else(|| flattened_subscript(name, atoms))
        .or_else(|| misspelt_kh(name))
        .or_else(|| case_twin(name, atoms, by_lowercase))
        .or_else(|| subscript_twin(name, atoms))?;
    Some(format!("{} is read as an atom{warning}", quoted(name)))
}

/// Finds `p_1` beside `p1`. Copying from a PDF gives a subscript as a plain digit, and copying from its
/// source gives `_1`.
fn subscript_twin(name: &str, atoms: &Names) -> Option<String> {
    let (letter, digits) = name.split_once('_')?;
    let is_indexed =
        letter.chars().count() == 1 && !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let twin = atoms.get(is_indexed.then(|| atoms.find(&format!("{letter}{digits}")))??);
    Some(format!(" other than {}: a subscript is spelled with `_`", quoted(twin)))
}

fn misspelt_kh(name: &str) -> Option<String> {
    let (head, arguments) = name.split_once('(')?;
    if head.eq_ignore_ascii_case("kh_m") {
        return Some("; did you mean `Khm(pre, mid, post)`?".to_owned());
    }
    let is_short = head.starts_with('K') && head.len() == 2 && !arguments.contains(',');
    if is_short && head != "Kh" || head.starts_with("kh_") && !arguments.contains(',') {
        return Some("; did you mean `K_agent formula`, or `Kh_agent formula`?".to_owned());
    }
    if head == "K" || head.starts_with("k_") || head.starts_with("K_") {
        return Some("; knowledge is written `K_agent formula`".to_owned());
    }
    if let Some(suffix) = variants::suffix(head) {
        return Some(format!(
            "; as a modality, {} takes {} conditions",
            quoted(head),
            variants::arity(suffix)
        ));
    }
    let head = head
        .split('_')
        .next()
        .filter(|stem| stem.len() > 1 && stem.starts_with('K') && resembles_kh(stem))
        .unwrap_or(head);
    (resembles_kh(head) && (arguments.contains(',') || head.starts_with('K')))
        .then(|| "; did you mean `Kh(pre, post)`?".to_owned())
}

/// Finds an operator that has lost the space before its operand, as in `Ap` or `notp`.
fn fused_operator(name: &str, atoms: &Names) -> Option<String> {
    let operand = match name.strip_prefix("not") {
        Some(rest) => rest,
        None => name.trim_start_matches(['A', 'E', 'U']),
    };
    let operators = &name[..name.len() - operand.len()];
    // `Ap` is suspect if the input also has `p` or `Ep`.
    let is_known =
        |prefix: &&str| *prefix != operators && atoms.find(&format!("{prefix}{operand}")).is_some();
    let is_formula = || {
        operand.split_once('(').is_some_and(|(head, _)| {
            head.is_empty() || head.eq_ignore_ascii_case("kh") || variants::suffix(head).is_some()
        }) || operand.starts_with(starts_word) && ["", "A", "E"].iter().any(is_known)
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

/// A subscript may come out of a PDF as a plain letter, which makes `Kap` of `K_a p`.
fn flattened_subscript(name: &str, atoms: &Names) -> Option<String> {
    let operator = ["Kh", "K"].into_iter().find(|operator| name.starts_with(operator))?;
    let mut letters = name[operator.len()..].chars();
    let agent = letters.next()?;
    let operand = letters.as_str();
    let is_letter = operand.chars().count() == 1 && operand.starts_with(char::is_alphabetic);
    (is_letter && atoms.find(operand).is_some())
        .then(|| format!("; did you mean {}?", quoted(&format!("{operator}_{agent} {operand}"))))
}

/// Finds an atom that differs from another only in letter case.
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
