"""A reasoner for the logic of knowing how.

`Kh(pre, post)` says that one plan surely leads from every `pre` state to a `post` state.

>>> valid(Kh("p", "r"), given=[Kh("p", "q"), Kh("q", "r")]).verdict
'VALID'

Calls release the GIL and obey Ctrl-C. One that passes its `timeout`, in seconds, gives 'UNKNOWN'.
"""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, TypeAlias

from . import _native
from ._errors import ParseError
from ._native import Formula, __version__
from ._results import Model, ModelLike, Result, model_file

__all__ = [
    "A", "E", "Formula", "Kh", "Model", "ParseError", "Result",
    "__version__", "atom", "check", "parse", "sat", "valid", "verify",
]  # fmt: skip

_Operand: TypeAlias = Formula | str | bool
_Statements: TypeAlias = _Operand | os.PathLike[str] | Iterable[_Operand]
_Source: TypeAlias = Formula | tuple[str, bytes, str]
_Engine: TypeAlias = Literal["lazy", "paper"]


def _text(text: str | os.PathLike[str]) -> tuple[str, bytes, str]:
    """A name, the bytes, and the syntax that they have by default."""
    if isinstance(text, str):
        return "<formula>", text.encode(), "native"
    path = Path(text)
    return str(path), path.read_bytes(), "intohylo" if path.suffix == ".intohylo" else "native"


def _source(statements: _Statements) -> _Source:
    if isinstance(statements, Formula):
        return statements
    if isinstance(statements, str | os.PathLike):
        return _text(statements)
    return Formula._all([statements] if isinstance(statements, bool) else list(statements))


def _premises(given: _Statements | None) -> _Source:
    return _source([] if given is None else given)


def _result(answer: tuple[str, str, list[str], str | None]) -> Result:
    text, report, doubts, proof = answer
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    return Result._from_json(text, report, proof)


def parse(
    text: str | os.PathLike[str], syntax: Literal["native", "khsat", "intohylo"] | None = None
) -> Formula:
    """Reads formula text, or the file at a path."""
    name, content, default = _text(text)
    return Formula._read(name, content, syntax or default)


def atom(name: str) -> Formula:
    """The atom with this name, which may be any text."""
    return Formula._atom(name)


def Kh(pre: _Operand, post: _Operand) -> Formula:
    """One plan surely leads from every `pre` state to a `post` state."""
    return Formula._kh(pre, post)


def A(formula: _Operand) -> Formula:
    """`formula` holds in every state."""
    return Formula._everywhere(formula)


def E(formula: _Operand) -> Formula:
    """`formula` holds in some state."""
    return Formula._somewhere(formula)


def sat(
    formula: _Statements,
    *,
    timeout: float | None = None,
    proof: bool = False,
    evidence: bool = True,
    engine: _Engine = "lazy",
) -> Result:
    """SAT, with a model and its plans; or UNSAT, with a core, its explanation and, if asked, a proof."""
    return _result(_native.solve((_source(formula), None), engine, proof, evidence, timeout))


def valid(
    formula: _Statements,
    given: _Statements | None = None,
    *,
    timeout: float | None = None,
    proof: bool = False,
    evidence: bool = True,
    engine: _Engine = "lazy",
) -> Result:
    """Whether `given` implies `formula`: VALID, with the derivation; or INVALID, with a countermodel."""
    return _result(_native.solve((_source(formula), _premises(given)), engine, proof, evidence, timeout))


def check(
    model: ModelLike,
    formula: _Statements,
    *,
    at: str | int | None = None,
    plan: Iterable[str] | None = None,
    timeout: float | None = None,
) -> Result:
    """TRUE or FALSE at `at`, else at the initial state, else in all states; with shortest plans.

    With `plan`, the formula is one Kh, and the verdict says whether those actions are a witness.
    """
    actions = None if plan is None else plan.split() if isinstance(plan, str) else list(plan)
    state = None if at is None else str(at)
    return _result(_native.check(model_file(model), _source(formula), state, actions, timeout))


def verify(
    formula: _Statements,
    proof: str | bytes | os.PathLike[str],
    *,
    valid: bool = False,
    given: _Statements | None = None,
    timeout: float | None = None,
) -> Result:
    """VERIFIED or REJECTED, for a certificate from `sat`; or from `valid`, if `valid` or `given` is set."""
    content = Path(proof).read_bytes() if isinstance(proof, os.PathLike) else proof
    asked = (_source(formula), _premises(given) if valid or given is not None else None)
    return _result(_native.verify(asked, content.encode() if isinstance(content, str) else content, timeout))
