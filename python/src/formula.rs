//! Formula objects, and the other things that stand for a formula.

use khow::{Error, Notation, Solver, Syntax};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::raised;
use crate::worker::interruptibly;

/// A formula. Build one with `atom`, `parse`, `K`, `Kh`, `Khm`, `Khw`, `A`, `E`, `&`, `|`, `~`, `.implies` and `.iff`.
///
/// `>>` is also implication, but Python binds it tighter than `&` and `|`, and groups it to the left:
/// `a & b >> c` is `a & (b -> c)`, and `a >> b >> c` is `(a -> b) -> c`. Prefer `(a & b).implies(c)`.
#[pyclass(frozen, module = "khow")]
pub struct Formula(khow::Formula);

/// A formula object, or text in the native syntax.
pub struct Operand(khow::Formula);

impl<'py> FromPyObject<'_, 'py> for Operand {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let warn =
            |message: String| object.py().import("warnings")?.call_method1("warn", (message,)).map(drop);
        if let Ok(value) = object.extract::<bool>() {
            warn(bare_boolean(value))?;
            return Ok(Self(khow::Formula::constant(value)));
        }
        let formula = match object.cast::<Formula>() {
            Ok(formula) => formula.get().0.clone(),
            Err(_) => {
                let text: String = object
                    .extract()
                    .map_err(|_| PyTypeError::new_err("expected a Formula, formula text or a bool"))?;
                khow::Formula::parse(&text).map_err(raised)?
            }
        };
        formula.warnings().iter().try_for_each(|warning| warn(warning.to_string()))?;
        Ok(Self(formula))
    }
}

fn bare_boolean(value: bool) -> String {
    let bare = if value { "True" } else { "False" };
    format!(
        "the Python Boolean {bare} is taken as a formula. `p == q` and `p != q` compare texts: \
         the formulas are `p.iff(q)` and `~p.iff(q)`. If the constant is meant, write \"{value}\""
    )
}

/// What Python passes for a formula. A text, with its name and bytes, is parsed later, within the time limit.
#[derive(FromPyObject)]
pub enum Source {
    Built(Py<Formula>),
    Boolean(bool),
    Text(String, Vec<u8>, SyntaxName),
    List(Vec<Source>),
}

pub struct SyntaxName(Syntax);

impl<'py> FromPyObject<'_, 'py> for SyntaxName {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        match &*object.extract::<String>()? {
            "native" => Ok(Self(Syntax::Native)),
            "khsat" => Ok(Self(Syntax::Khsat)),
            "intohylo" => Ok(Self(Syntax::Intohylo)),
            _ => Err(PyValueError::new_err("syntax must be 'native', 'khsat' or 'intohylo'")),
        }
    }
}

impl Source {
    pub fn read(self, solver: &Solver, warnings: &mut Vec<String>) -> Result<khow::Formula, Error> {
        let formula = match self {
            Self::Built(formula) => formula.get().0.clone(),
            Self::Boolean(value) => {
                warnings.push(bare_boolean(value));
                khow::Formula::constant(value)
            }
            Self::Text(name, bytes, syntax) => solver.read_formula(&name, bytes, syntax.0)?,
            Self::List(items) => {
                let items = items.into_iter().map(|item| item.read(solver, warnings));
                khow::Formula::all(items.collect::<Result<Vec<_>, _>>()?)
            }
        };
        warnings.extend(formula.warnings().iter().map(ToString::to_string));
        Ok(formula)
    }
}

#[pymethods]
impl Formula {
    #[staticmethod]
    fn _read(py: Python<'_>, name: &str, bytes: &[u8], syntax: SyntaxName) -> PyResult<Self> {
        interruptibly(py, (None, None), |solver| solver.read_formula(name, bytes, syntax.0)).map(Self)
    }

    #[staticmethod]
    fn _atom(name: &str) -> Self {
        Self(khow::Formula::atom(name))
    }

    #[staticmethod]
    fn _kh(pre: Operand, post: Operand) -> Self {
        Self(khow::Formula::kh(pre.0, post.0))
    }

    #[staticmethod]
    fn _khm(pre: Operand, mid: Operand, post: Operand) -> Self {
        Self(khow::Formula::khm(pre.0, mid.0, post.0))
    }

    #[staticmethod]
    fn _khw(pre: Operand, post: Operand) -> Self {
        Self(khow::Formula::khw(pre.0, post.0))
    }

    #[staticmethod]
    fn _kh_agent(agent: &str, budget: Vec<f64>, pre: Operand, post: Operand) -> PyResult<Self> {
        khow::Formula::kh_budget(agent, &budget, pre.0, post.0).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn _knows(agent: &str, fact: Operand) -> Self {
        Self(khow::Formula::knows(agent, fact.0))
    }

    #[staticmethod]
    fn _knows_how(agent: &str, goal: Operand) -> Self {
        Self(khow::Formula::knows_how(agent, goal.0))
    }

    #[staticmethod]
    fn _everywhere(operand: Operand) -> Self {
        Self(operand.0.everywhere())
    }

    #[staticmethod]
    fn _somewhere(operand: Operand) -> Self {
        Self(operand.0.somewhere())
    }

    /// `self -> conclusion`.
    fn implies(&self, conclusion: Operand) -> Self {
        Self(self.0.clone().implies(conclusion.0))
    }

    /// `self <-> other`.
    fn iff(&self, other: Operand) -> Self {
        Self(self.0.clone().iff(other.0))
    }

    /// The text of the formula in 'ascii', 'unicode' or 'latex'; or in the 'plain' form, for the proved checker.
    #[pyo3(signature = (notation = "ascii"))]
    fn format(&self, notation: &str) -> PyResult<String> {
        let text = self.0.format(match notation {
            "ascii" => Notation::Ascii,
            "unicode" => Notation::Unicode,
            "latex" => Notation::Latex,
            "plain" => return self.0.to_plain().map_err(raised),
            _ => {
                return Err(PyValueError::new_err("notation must be 'ascii', 'unicode', 'latex' or 'plain'"));
            }
        });
        if text.ends_with('…') {
            return Err(PyValueError::new_err(
                "the formula's shared parts make its text too long to write out",
            ));
        }
        Ok(text)
    }

    // The operators convert their own operands, so that bad text raises its ParseError.
    fn __and__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.clone() & other.extract::<Operand>()?.0))
    }

    fn __rand__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(other.extract::<Operand>()?.0 & self.0.clone()))
    }

    fn __or__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.clone() | other.extract::<Operand>()?.0))
    }

    fn __ror__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(other.extract::<Operand>()?.0 | self.0.clone()))
    }

    fn __rshift__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(self.implies(other.extract()?))
    }

    fn __invert__(&self) -> Self {
        Self(!self.0.clone())
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err("a formula has no truth value; write &, | and ~ for and, or and not"))
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    fn __hash__(&self) -> u64 {
        std::hash::BuildHasher::hash_one(
            &std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default(),
            &self.0,
        )
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, (String,))> {
        Ok((py.import("khow")?.getattr("parse")?, (self.format("ascii")?,)))
    }

    fn _repr_latex_(&self) -> String {
        // A notebook has a glyph for every character.
        let text = self.0.format(Notation::Latex).replace('\n', "\\quad ");
        let mut pieces = text.split("\\fbox{U+");
        let mut shown = pieces.next().unwrap_or("").to_owned();
        for (code, rest) in pieces.filter_map(|piece| piece.split_once('}')) {
            shown.extend(
                u32::from_str_radix(code, 16).ok().and_then(char::from_u32).filter(|c| !c.is_control()),
            );
            shown.push_str(rest);
        }
        format!("${shown}$")
    }
}
