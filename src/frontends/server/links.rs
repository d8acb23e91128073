//! Turns a command that the docs show into the playground's input for the same question.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Parser, ValueEnum};

use crate::Sight;
use crate::frontends::arguments::{Check, Cli, Command, OneFormula, Plan, Reading, Solve, Syntax, Verify};
use crate::frontends::playground::examples;

/// The fields of the playground's form. One whose value is `None` is left as it is.
type Fields = Vec<(&'static str, Option<String>)>;

/// The files that the commands of one page have written with `echo` or `printf`; `-` is what was last piped.
#[derive(Default)]
pub struct Session(BTreeMap<PathBuf, String>);

/// The commands of a line, each as its words.
fn commands(line: &str) -> Vec<Vec<String>> {
    let mut quote = None;
    let is_separator = |c: char| {
        match quote {
            None if c == '\'' || c == '"' => quote = Some(c),
            Some(open) if c == open => quote = None,
            _ => {}
        }
        quote.is_none() && ";|&".contains(c)
    };
    line.replace("2>&1", "").split(is_separator).filter_map(shlex::split).collect()
}

fn word(word: &str) -> Option<String> {
    Some(word.to_owned())
}

fn sight(sight: Sight) -> Option<String> {
    (sight != Sight::Sensors).then(|| if sight == Sight::Fair { "fair" } else { "observable" }.to_owned())
}

fn syntax(reading: &Reading) -> Option<String> {
    let other = reading.syntax.filter(|syntax| !matches!(syntax, Syntax::Native))?;
    word(other.to_possible_value()?.get_name())
}

/// The URL fragment of a link to the first example of the menu that has this file.
pub fn example_link(text: &str) -> Option<String> {
    let menu = examples::all();
    let mut entries = menu.as_array()?.iter().filter_map(|entry| entry.as_object());
    let example = entries.find(|fields| fields.values().any(|value| value == text))?;
    let fields = example.iter().filter(|(field, _)| *field != "title");
    let pairs = fields.filter_map(|(field, value)| Some((field, value.as_str()?)));
    Some(form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish())
}

impl Session {
    /// The URL fragment of a link, for the first use of khow in `line`.
    pub fn link(&mut self, line: &str) -> Option<String> {
        for words in commands(line) {
            match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                ["echo" | "printf", text, ">", file] => {
                    _ = self.0.insert(file.into(), text.replace("\\n", "\n"))
                }
                ["echo" | "printf", text] => _ = self.0.insert("-".into(), text.replace("\\n", "\n")),
                ["khow", ..] => {
                    let labels = words.iter().skip_while(|word| *word != "--labels").nth(1).cloned();
                    let fields = self
                        .fields(&Cli::try_parse_from(&words).ok()?.command)?
                        .into_iter()
                        .chain([("labels", labels)]);
                    let given = fields.filter_map(|(field, value)| Some((field, value?)));
                    return Some(
                        form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish(),
                    );
                }
                _ => {}
            }
        }
        None
    }

    fn file(&self, path: &Path) -> Option<String> {
        let example =
            || examples::FILES.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.to_owned());
        self.0.get(path).cloned().or_else(example)
    }

    fn optional_file(&self, path: Option<&PathBuf>) -> Option<String> {
        self.file(path?)
    }

    fn formula_from(
        &self,
        text: Option<&OsString>,
        file: Option<&PathBuf>,
        reading: &Reading,
    ) -> Option<Fields> {
        let text = text.and_then(|text| word(text.to_str()?)).or_else(|| self.optional_file(file))?;
        Some(vec![("formula", Some(text)), ("syntax", syntax(reading))])
    }

    fn formula(&self, formula: &OneFormula) -> Option<Fields> {
        self.formula_from(formula.text.as_ref(), formula.file.as_ref(), &formula.reading)
    }

    /// The formula of `sat` or `valid`. The playground takes just the first of a batch.
    fn first_formula(&self, solve: &Solve) -> Option<Fields> {
        self.formula_from(solve.texts.first(), solve.files.first(), &solve.reading)
    }

    fn problem(&self, domain: &Path, problem: &Path, seen: Sight) -> Option<Fields> {
        Some(vec![
            ("domain", Some(self.file(domain)?)),
            ("problem", Some(self.file(problem)?)),
            ("sight", sight(seen)),
        ])
    }

    fn system(&self, system: &Path, domain: Option<&PathBuf>, seen: Sight) -> Option<Fields> {
        Some(match domain {
            Some(domain) => [self.problem(domain, system, seen)?, vec![("system", word("problem"))]].concat(),
            None => vec![("model", Some(self.file(system)?))],
        })
    }

    /// The fields that ask what `command` asks. For `verify`, that is the question that the certificate is about.
    fn fields(&self, command: &Command) -> Option<Fields> {
        match command {
            Command::Sat(solve) => Some(in_mode("sat", [self.first_formula(solve)?])),
            Command::Valid { solve, given } => {
                let premises = vec![("given", self.optional_file(given.as_ref()))];
                Some(in_mode("valid", [self.first_formula(solve)?, premises]))
            }
            Command::Fmt { formula, .. } | Command::Export { formula, .. } => {
                Some(in_mode("sat", [self.formula(formula)?]))
            }
            Command::Check(check) => self.check_fields(check),
            Command::Plan(plan) => self.plan_fields(plan),
            Command::Verify(verify) => self.verify_fields(verify),
            Command::Serve(_) | Command::Pages { .. } | Command::Completions { .. } => None,
        }
    }

    fn check_fields(&self, check: &Check) -> Option<Fields> {
        let system = self.system(&check.system, check.domain.as_ref(), Sight::of(check.observable, false))?;
        let options = vec![("at", check.at.clone()), ("steps", check.plan.clone())];
        Some(in_mode("check", [self.formula(&check.formula)?, system, options]))
    }

    fn plan_fields(&self, plan: &Plan) -> Option<Fields> {
        let problem = self.problem(&plan.domain, &plan.problem, plan.observability.sight())?;
        let options = match &plan.validate {
            Some(file) => vec![("aim", word("validate")), ("plan", Some(self.file(file)?))],
            None if plan.shortest => vec![("aim", word("shortest"))],
            None => Vec::new(),
        };
        Some(in_mode("plan", [problem, options]))
    }

    fn verify_fields(&self, verify: &Verify) -> Option<Fields> {
        let sight = verify.observability.sight();
        Some(match (&verify.system, &verify.domain) {
            (Some(system), domain) => {
                let system = self.system(system, domain.as_ref(), sight)?;
                in_mode("check", [self.formula(&verify.formula)?, system, vec![("at", verify.at.clone())]])
            }
            (None, Some(domain)) => {
                in_mode("plan", [self.problem(domain, verify.formula.file.as_ref()?, sight)?])
            }
            (None, None) => {
                let premises = vec![("given", self.optional_file(verify.given.as_ref()))];
                in_mode(
                    if verify.valid { "valid" } else { "sat" },
                    [self.formula(&verify.formula)?, premises],
                )
            }
        })
    }
}

fn in_mode(mode: &str, parts: impl IntoIterator<Item = Fields>) -> Fields {
    [("mode", word(mode))].into_iter().chain(parts.into_iter().flatten()).collect()
}
