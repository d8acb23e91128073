//! Edge labels from other tools, which may hold a probability, an output or alternatives beside the action.

/// How to read edge labels that have more than an action. By default each is one action's name, with a warning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EdgeLabels {
    /// `toss:0.1` is the action `toss`. An edge whose probability is zero is no transition.
    pub probabilities: bool,
    /// `reset / ok` is the action `reset`.
    pub outputs: bool,
    /// `heat | warm` is two actions.
    pub alternatives: bool,
    /// Whatever the others leave is meant as a name, and gets no warning.
    pub names: bool,
}

impl std::str::FromStr for EdgeLabels {
    type Err = String;

    /// Takes the names of the fields to set, with commas between them.
    fn from_str(text: &str) -> Result<Self, String> {
        let mut labels = Self::default();
        for word in text.split(',').map(str::trim).filter(|word| !word.is_empty()) {
            *match word {
                "probabilities" => &mut labels.probabilities,
                "outputs" => &mut labels.outputs,
                "alternatives" => &mut labels.alternatives,
                "names" => &mut labels.names,
                _ => return Err("expected `probabilities`, `outputs`, `alternatives` or `names`, with commas between them".to_owned()),
            } = true;
        }
        Ok(labels)
    }
}

/// What one name in a label is read as.
#[derive(Default)]
pub struct Reading<'a> {
    pub actions: Vec<&'a str>,
    pub warning: Option<&'static str>,
}

const PROBABILITY: &str = "seems to have a probability, which is read as part of the action's name; `--labels probabilities` drops it";
const OUTPUT: &str = "seems to have an output after `/`, which is read as part of the action's name; `--labels outputs` drops it";
const ALTERNATIVES: &str = "is read as one action; `--labels alternatives` reads `|` as separating several";
const CONDITION: &str = "seems to be a Boolean condition, but is read as one action's name; `--labels names` says that this is meant";

impl EdgeLabels {
    /// Splits `name` into actions. `is_alone` says that the label has no other name, so a bare number may be
    /// an action.
    pub(super) fn read(self, name: &str, is_alone: bool) -> Reading<'_> {
        let mut name = name;
        let mut warning = None;
        match probability(name).filter(|(action, _)| !action.is_empty() || !is_alone) {
            Some((action, chance)) if self.probabilities && (action.is_empty() || chance == 0.0) => {
                return Reading::default();
            }
            Some((action, _)) if self.probabilities => name = action,
            Some(_) => warning = Some(PROBABILITY),
            None => {}
        }

        // A slash in `/\` or `\/` is part of a connective, and introduces no output.
        let is_slash = |at: &usize| !name[at + 1..].starts_with('\\') && !name[..*at].ends_with('\\');
        match outside_brackets(name, '/').find(is_slash).filter(|&at| at > 0) {
            Some(at) if self.outputs => name = name[..at].trim_end(),
            Some(_) => warning = warning.or(Some(OUTPUT)),
            None => {}
        }

        let mut actions = Vec::new();
        let mut start = 0;
        for at in outside_brackets(name, '|') {
            if self.alternatives {
                actions.push(name[start..at].trim());
                start = at + 1;
            } else {
                warning = warning.or(Some(ALTERNATIVES));
            }
        }
        actions.push(name[start..].trim());
        actions.retain(|action| !action.is_empty());

        let warning = warning.or(name.contains(" & ").then_some(CONDITION));
        Reading { actions, warning: warning.filter(|_| !self.names) }
    }
}

fn outside_brackets(text: &str, mark: char) -> impl Iterator<Item = usize> {
    let mut depth = 0_usize;
    let marks = text.char_indices().filter(move |&(_, c)| {
        depth = (depth + usize::from(matches!(c, '(' | '[' | '{')))
            .saturating_sub(usize::from(matches!(c, ')' | ']' | '}')));
        depth == 0 && c == mark
    });
    marks.map(|(at, _)| at)
}

/// Splits `toss:0.1`, `toss: 1/3`, `toss (10%)`, `toss [0.1]`, `0.1: toss` and a bare `0.1`.
fn probability(name: &str) -> Option<(&str, f64)> {
    let chance = |text: &str| {
        let number = |text: &str| {
            text.trim()
                .parse::<f64>()
                .ok()
                .filter(|_| text.trim().starts_with(|c: char| c.is_ascii_digit() || c == '.'))
        };
        let value = match (text.trim().strip_suffix('%'), text.split_once('/')) {
            (Some(percent), _) => number(percent)? / 100.0,
            (None, Some((above, below))) => number(above)? / number(below)?,
            (None, None) => number(text)?,
        };
        (0.0..=1.0).contains(&value).then_some(value)
    };

    let fraction = |text: &str| chance(text).filter(|_| text.contains(['.', '/', '%']));
    let within = |opening: &str, closing: char| name.strip_suffix(closing)?.rsplit_once(opening);
    let bracketed = || within(" (", ')').or_else(|| within("[", ']'));
    let (action, chance) =
        (name.rsplit_once(':').and_then(|(action, number)| Some((action, chance(number)?))))
            .or_else(|| name.split_once(':').and_then(|(number, action)| Some((action, fraction(number)?))))
            .or_else(|| bracketed().and_then(|(action, number)| Some((action, fraction(number)?))))
            .or_else(|| Some(("", fraction(name)?)))?;
    Some((action.trim(), chance))
}
