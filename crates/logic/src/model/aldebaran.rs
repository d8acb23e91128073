//! Aldebaran's format, as CADP and mCRL2 write it: `des (initial, transitions, states)`, and then
//! `(from, "action", to)` on each line. State `n` has the id `n` and the one atom `sn`.

use khow_base::budget::Budget;
use khow_base::source::{ReadError, Remark, is_blank, is_line_break, quoted};

use super::{EdgeLabels, Model};

/// The header declares the states without listing them, so a short file could otherwise exhaust memory.
const MOST_STATES: usize = 50_000_000;

struct Lines<'a> {
    text: &'a str,
}

impl Lines<'_> {
    /// `part` must be a slice of the text.
    fn remark(&self, part: &str, message: impl Into<String>) -> Remark {
        let start = part.as_ptr() as usize - self.text.as_ptr() as usize;
        Remark::new(start, start + part.len(), message)
    }

    /// The three parts of `(first, middle, last)`. Only the middle one may have commas.
    fn triple<'a>(&self, line: &'a str, expected: &str) -> Result<[&'a str; 3], Remark> {
        let parts = || {
            let (first, rest) =
                line.trim_matches(is_blank).strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
            let (middle, last) = rest.rsplit_once(',')?;
            Some([first, middle, last].map(|part| part.trim_matches(is_blank)))
        };
        parts().ok_or_else(|| self.remark(line, format!("expected {expected}")))
    }

    fn number(&self, text: &str, limit: usize, expected: &str) -> Result<usize, Remark> {
        let hint = if text.contains('/') { "; mCRL2's probabilistic format is not read" } else { "" };
        let fault =
            || self.remark(text, format!("expected {expected} below {limit}, found {}{hint}", quoted(text)));
        text.parse().ok().filter(|&number| number < limit).ok_or_else(fault)
    }
}

/// Reads the model whose header begins at the offset `start`.
pub fn read(
    text: &str,
    start: usize,
    labels: EdgeLabels,
    budget: &Budget,
) -> Result<(Model, Vec<Remark>), ReadError> {
    let source = Lines { text };
    let mut lines = text[start + "des".len()..]
        .split(is_line_break)
        .filter(|line| !line.trim_matches(is_blank).is_empty());
    let header = lines.next().expect("a bracket follows `des`");
    let [initial, promised, states] = source.triple(header, "`des (initial state, transitions, states)`")?;
    let count = source.number(states, MOST_STATES, "a number of states")?;
    if count == 0 {
        return Err(source.remark(states, "the model is empty; expected at least one state").into());
    }

    let state = |text: &str| source.number(text, count, "a state").map(|state| state as u32);
    let mut model = Model::default();
    model.initial = vec![state(initial)?];
    for number in 0..count {
        budget.spend(8)?;
        let mut atoms = vec![model.atoms.intern(&format!("s{number}"))];
        model.add_state(&number.to_string(), &mut atoms);
    }

    let mut warnings = Vec::new();
    let mut found = 0;
    for line in lines {
        budget.spend(8)?;
        let [from, label, to] = source.triple(line, "a transition, as in `(0, \"go\", 1)`")?;
        let name = label.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(label);
        if name.trim().is_empty() {
            return Err(source.remark(label, "this transition has no action").into());
        }
        let from = state(from)?;
        let to = state(to)?;
        let reading = labels.read(name, true);
        if let Some(warning) = reading.warning.filter(|_| warnings.is_empty()) {
            warnings.push(source.remark(label, format!("{} {warning}", quoted(name))));
        }
        for action in reading.actions {
            let action = model.actions.intern(action);
            model.add_block(action, &mut vec![from], &mut vec![to]);
        }
        found += 1;
    }

    if source.number(promised, u32::MAX as usize, "a number of transitions")? != found {
        return Err(source
            .remark(promised, format!("the header counts {promised} transitions, but the file has {found}"))
            .into());
    }
    Ok((model, warnings))
}
