"""A reasoner for the logics of knowing how.

`Kh(pre, post)` says that one plan surely leads from every `pre` state to a `post` state.

>>> valid((Kh("p", "q") & Kh("q", "r")).implies(Kh("p", "r"))).verdict
'VALID'

`>>` is also implication, but Python binds it tighter than `&` and `|`, and groups it to the left:
`a & b >> c` is `a & (b -> c)`, and `a >> b >> c` is `(a -> b) -> c`. Prefer `.implies`.

Calls release the GIL and obey Ctrl-C. One that passes its `timeout`, in seconds, or its `memory_limit`,
in MiB, gives 'UNKNOWN'.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Literal, TypeAlias

from . import _native
from ._errors import ParseError
from ._ids import number, plain, state_id
from ._inputs import as_path, seconds
from ._models import Model, ModelLike, read_model
from ._native import Formula, __version__
from ._planning import Pddl, Planning, given_plan, plan, problem_files, reachable
from ._policies import Execution, Policy
from ._results import Result, Verdict

__all__ = [
    "A", "E", "Execution", "Formula", "K", "Kh", "Khm", "Khw", "Model", "ParseError", "Planning",
    "Policy", "Result",
    "Verdict", "__version__", "atom", "check", "parse", "plan", "reachable", "sat", "valid", "verify",
]  # fmt: skip

_Operand: TypeAlias = Formula | str | bool
_Statements: TypeAlias = _Operand | os.PathLike[str] | Iterable[_Operand]
_Source: TypeAlias = "Formula | bool | tuple[str, bytes, str] | list[_Source]"
_Answer: TypeAlias = tuple[str, str, list[str], str | None]
_Engine: TypeAlias = Literal["lazy", "paper"]


def _text(text: str | os.PathLike[str]) -> tuple[str, bytes, str]:
    """The name for messages, the bytes, and the default syntax of a formula given as text or as a path."""
    path = as_path(text, "formula", r"[\w .:~/\\-]+\.(khow|kh|s5|intohylo|txt|tex)")
    if path is None:
        return "<formula>", str(text).encode(), "native"
    return str(path), path.read_bytes(), "intohylo" if path.suffix == ".intohylo" else "native"


def _item(position: int, item: object) -> _Source:
    item = plain(item)
    if isinstance(item, Formula | bool):
        return item
    if isinstance(item, str):
        return f"<item {position}>", item.encode(), "native"
    raise TypeError(f"item {position} is a {type(item).__name__}; expected a Formula, formula text or a bool")


def _source(statements: _Statements) -> _Source:
    if isinstance(statements, Formula):
        return statements
    if isinstance(statements, str | os.PathLike):
        return _text(statements)
    if isinstance(statements, Mapping):
        raise TypeError("a dictionary is no formula, and its values would be lost; pass a list of statements")
    value = plain(statements)
    items = [value] if isinstance(value, bool) else value
    return [_item(position, item) for position, item in enumerate(items, 1)]


def _premises(given: _Statements | None) -> _Source:
    return _source([] if given is None else given)


def _result(answer: _Answer, goal: _Source | None = None) -> Result:
    """Issues the answer's warnings, and builds its result.

    Python's precedence may surprise, so a countermodel to a `goal` built with operators shows how it was read.
    """
    text, report, messages, proof = answer
    if report.startswith("INVALID") and isinstance(goal, Formula | list):
        built = [
            repr(item) for item in (goal if isinstance(goal, list) else [goal]) if isinstance(item, Formula)
        ]
        read = "; ".join(built)
        if read:
            shown = read if len(read) <= 1000 else read[:1000] + "…"
            report = report.replace("INVALID", f"INVALID\nThe formula was read as: {shown}", 1)
    for message in messages:
        warnings.warn(message, stacklevel=3)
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


def K(fact: _Operand, *, agent: str | int = "") -> Formula:
    """`fact` holds in every state that the agent cannot tell from this one. By default she is the only agent."""
    return Formula._knows(str(agent), fact)


def Kh(
    pre: _Operand,
    post: _Operand | None = None,
    *,
    agent: str | int | None = None,
    budget: float | Iterable[float] | None = None,
) -> Formula:
    """One plan surely leads from every `pre` state to a `post` state.

    With `agent`, every plan in one of that agent's classes does. With `budget` too, which is for `check` alone,
    none of them ever costs more on the way; it is a number, or one for each resource.

    `Kh(goal, agent=...)`, with one condition, says that by looking and choosing the agent can make sure that she
    comes to know `goal`. `agent=""` stands for the only agent.
    """
    if post is None:
        if agent is None or budget is not None:
            raise TypeError("expected `Kh(pre, post)`; or `Kh(goal, agent=...)`, which takes no budget")
        return Formula._knows_how(str(agent), pre)
    if agent is None:
        if budget is not None:
            raise ValueError("a budget is an agent's; pass `agent` too")
        return Formula._kh(pre, post)
    amounts = [] if budget is None else list(budget) if isinstance(budget, Iterable) else [budget]
    return Formula._kh_agent(str(agent), list(map(number, amounts)), pre, post)


def Khm(pre: _Operand, mid: _Operand, post: _Operand) -> Formula:
    """As `Kh`, and between its start and its end the plan keeps to `mid` states."""
    return Formula._khm(pre, mid, post)


def Khw(pre: _Operand, post: _Operand) -> Formula:
    """Every run of one plan from a `pre` state stops in a `post` state, whether it finishes or gets stuck."""
    return Formula._khw(pre, post)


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
    memory_limit: int | None = None,
    proof: bool = False,
    evidence: bool = True,
    engine: _Engine = "lazy",
) -> Result:
    """SAT, with a model and its plans; or UNSAT, with a core, its explanation and, if asked, a proof."""
    return _result(
        _native.solve((_source(formula), None), engine, proof, evidence, (seconds(timeout), memory_limit))
    )


def valid(
    formula: _Statements,
    given: _Statements | None = None,
    *,
    timeout: float | None = None,
    memory_limit: int | None = None,
    proof: bool = False,
    evidence: bool = True,
    engine: _Engine = "lazy",
) -> Result:
    """Whether `given` implies `formula`: VALID, with the derivation; or INVALID, with a countermodel.

    Write an implication with `.implies`: `a & b >> c` means `a & (b -> c)`, as `>>` binds tighter than `&`.
    """
    goal = _source(formula)
    return _result(
        _native.solve((goal, _premises(given)), engine, proof, evidence, (seconds(timeout), memory_limit)),
        goal,
    )


def _in_system(
    model: ModelLike,
    labels: str,
    domain: Pddl | None,
    observable: bool,
    ask: Callable[[_native._ModelFile | _native._Problem], _Answer],
) -> _Answer:
    """Calls `ask` with the file of a model, or with those of a planning problem if there is a `domain`."""
    if domain is not None:
        if not isinstance(model, str | os.PathLike):
            raise TypeError("with a `domain`, the model is a problem: PDDL text or a pathlib.Path")
        return ask(problem_files(domain, model, observable))
    if observable:
        raise ValueError("`observable` is for a PDDL problem; pass its `domain` too")
    (text, report, messages, proof), locate = read_model(model, labels, ask)
    return text, report, locate(messages), proof


def check(
    model: ModelLike,
    formula: _Statements,
    *,
    at: Hashable | None = None,
    plan: str | Iterable[str] | None = None,
    labels: str = "",
    domain: Pddl | None = None,
    observable: bool = False,
    proof: bool = False,
    timeout: float | None = None,
    memory_limit: int | None = None,
) -> Result:
    """TRUE or FALSE at `at`, else at every initial state, else in all states; with shortest plans, and strategies.

    With `plan`, the formula is one modality, and the verdict says whether that plan is a witness. It is a list
    of actions, or text as for the command line's `--plan`.
    `labels` says how to read edge labels, with commas between: 'probabilities' (`toss:0.1` is `toss`),
    'outputs' (`reset / ok` is `reset`), 'alternatives' (`a | b` is two actions), 'names' (as written).
    With a PDDL `domain`, `model` is a problem, and stands for the states that it can reach. Its agent sees
    what her actions observe, or every atom if it is `observable`.
    `proof` asks for a certificate of either verdict, which `verify` checks.
    """
    actions = None if plan is None else given_plan(plan)
    source, state = _source(formula), None if at is None else state_id(at)

    def ask(system: _native._ModelFile | _native._Problem) -> _Answer:
        return _native.check((system, source, state), actions, proof, (seconds(timeout), memory_limit))

    return _result(_in_system(model, labels, domain, observable, ask))


def _certificate(proof: str | bytes | os.PathLike[str]) -> bytes:
    if isinstance(proof, bytes):
        return proof
    try:
        path = as_path(proof, "proof", r"[^\n]+\.\w+")
    except ParseError as error:
        warnings.warn(f"the proof is read as text: {error.msg}", stacklevel=3)
        path = None
    return str(proof).encode() if path is None else path.read_bytes()


def verify(
    formula: _Statements,
    proof: str | bytes | os.PathLike[str],
    *,
    valid: bool = False,
    given: _Statements | None = None,
    model: ModelLike | None = None,
    at: Hashable | None = None,
    labels: str = "",
    domain: Pddl | None = None,
    observable: bool = False,
    fair: bool = False,
    timeout: float | None = None,
    memory_limit: int | None = None,
) -> Result:
    """VERIFIED, with the verdict that the certificate `certifies`; or REJECTED.

    The certificate is from `sat`; or from `valid`, if `valid` or `given` is set; or from `check`, given its `model`
    and the same options. With a `domain` and no `model` it is from `plan`, and the first argument is the problem.
    `memory_limit` is for those two; a refutation needs memory only in proportion to its size.
    """
    if not isinstance(proof, str | bytes | os.PathLike):
        hint = "; a result has one only if `proof=True` asked for it, and it is not SAT, INVALID or UNKNOWN, and no warning declined it"
        raise TypeError(f"the proof is {type(proof).__name__}; expected a certificate's text or a path{hint}")
    content = _certificate(proof)
    is_validity = valid or given is not None
    if is_validity and (model is not None or domain is not None):
        raise ValueError("`valid` and `given` are about a formula alone, with no `model` or `domain`")
    if model is None and (at is not None or labels):
        raise ValueError("`at` and `labels` are for a certificate from `check`; pass its `model` too")
    if model is None and domain is not None:
        if not isinstance(formula, str | os.PathLike):
            raise TypeError("with a `domain` and no `model`, expected a problem: PDDL text or a pathlib.Path")
        return _result(
            _native.verify_plan(
                problem_files(domain, formula, observable, fair), content, (seconds(timeout), memory_limit)
            )
        )
    if fair or observable and domain is None:
        raise ValueError("`observable` needs a `domain`, and `fair` is for a certificate from `plan` alone")
    if model is None:
        return _result(
            _native.verify(
                (_source(formula), _premises(given) if is_validity else None), content, seconds(timeout)
            )
        )

    source, state = _source(formula), None if at is None else state_id(at)

    def ask(system: _native._ModelFile | _native._Problem) -> _Answer:
        return _native.verify_check((system, source, state), content, (seconds(timeout), memory_limit))

    return _result(_in_system(model, labels, domain, observable, ask))
