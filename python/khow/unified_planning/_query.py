"""One question to khow about one problem, with its clock and its log."""

from __future__ import annotations

import re
import time
import warnings

from unified_planning.engines import LogLevel, LogMessage
from unified_planning.model import Problem

from .. import Planning, Policy, plan
from . import _pddl
from ._names import Names, Unsupported


class Query:
    """The clock starts with the query, so that `read` counts towards the timeout of `ask`."""

    def __init__(self, timeout: float | None, memory_limit: int | None) -> None:
        self._start = time.monotonic()
        self._timeout = timeout
        self._memory_limit = memory_limit
        self.log: list[LogMessage] = []

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def say(self, level: LogLevel, message: str) -> None:
        self.log.append(LogMessage(level, message))

    def warn(self, message: str) -> None:
        self.say(LogLevel.WARNING, message)

    def read(self, problem: Problem, features: frozenset[str]) -> None:
        """An engine that was chosen by name is handed any problem, after a mere warning; so this checks again."""
        self.kind = problem.kind
        if others := self.kind.features - features:
            raise Unsupported(f"this engine does not support {', '.join(sorted(others))}")
        if self.kind.has_actions_cost():
            self.warn("the costs of actions are ignored")

        self.names = Names(problem)
        self._files = _pddl.write(problem, self.names, self.warn)

    def ask(self, *, shortest: bool = False, validate: list[str] | Policy | None = None) -> Planning:
        left = None if self._timeout is None else max(0.0, self._timeout - self.elapsed())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                answer = plan(
                    *self._files,
                    shortest=shortest,
                    validate=validate,
                    timeout=left,
                    memory_limit=self._memory_limit,
                )
            except ValueError as refusal:
                raise Unsupported(self.names.restore(str(refusal))) from refusal

        for warning in caught:
            self.warn(self.names.restore(str(warning.message)))
        # A plan that works for any value works for the one that was set too, so only a negative answer may be wrong.
        has_ignored = any(entry.message == _pddl.IGNORED_VALUES for entry in self.log)
        if has_ignored and answer.verdict in ("UNSOLVABLE", "FALSE"):
            warnings.warn(
                f"{_pddl.IGNORED_VALUES}; if one is known, make it an `or` of one member", stacklevel=2
            )
        return answer

    def explain(self, answer: Planning) -> None:
        """Logs khow's report, less the verdict, and less its advice on options that only the command line has."""
        report = re.sub(r" --observable .*", "", repr(answer).partition("\n")[2])
        if report:
            self.say(LogLevel.INFO, self.names.restore(report))
