"""The engines: which problems they take, and khow's answers as the library's results."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import IO, Any

from unified_planning.engines import (
    Engine,
    FailedValidationReason,
    LogLevel,
    OptimalityGuarantee,
    PlanGenerationResult,
    ValidationResult,
    ValidationResultStatus,
)
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.mixins import OneshotPlannerMixin, PlanValidatorMixin
from unified_planning.model import Problem, ProblemKind, State
from unified_planning.model.problem_kind_versioning import LATEST_PROBLEM_KIND_VERSION
from unified_planning.plans import ActionInstance, Plan, PlanKind, SequentialPlan

from .. import Planning
from .._inputs import seconds
from . import _pddl, _plans
from ._names import FOREIGN, Unsupported, form
from ._query import Query

_CLASSICAL = frozenset({
    "ACTION_BASED", "FLAT_TYPING", "HIERARCHICAL_TYPING", "PLAN_LENGTH",
    "NEGATIVE_CONDITIONS", "DISJUNCTIVE_CONDITIONS", "EQUALITIES",
    "EXISTENTIAL_CONDITIONS", "UNIVERSAL_CONDITIONS",
    "CONDITIONAL_EFFECTS", "FORALL_EFFECTS",
    "FLUENTS_IN_BOOLEAN_ASSIGNMENTS", "STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
})  # fmt: skip

# A hidden fluent needs no initial value. The translation refuses any other that has none.
_UNCERTAIN = frozenset({"CONTINGENT", "UNDEFINED_INITIAL_SYMBOLIC"})

_COSTS = frozenset({
    "ACTIONS_COST", "INT_NUMBERS_IN_ACTIONS_COST", "REAL_NUMBERS_IN_ACTIONS_COST",
    "STATIC_FLUENTS_IN_ACTIONS_COST", "UNDEFINED_INITIAL_NUMERIC",
})  # fmt: skip

_STOPS = {"timeout": Status.TIMEOUT, "memory": Status.MEMOUT}


class KhowEngine(Engine, OneshotPlannerMixin, PlanValidatorMixin):
    """A planner and a plan validator for classical, conformant and contingent problems.

    `memory_limit` is in MiB. `timeout` is in seconds, for `validate` and for a `solve` that is given none.
    """

    NAME = "khow"
    # Every problem with only the supported features is handled. One with a tolerated feature is tried,
    # and may be refused or get a warning.
    _SUPPORTED = _CLASSICAL | {"CONTINGENT"}
    _TOLERATED = _UNCERTAIN | _COSTS
    _IS_OPTIMAL = False

    def __init__(self, *, timeout: float | None = None, memory_limit: int | None = None) -> None:
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        if memory_limit is not None and not (isinstance(memory_limit, int) and memory_limit > 0):
            raise ValueError(f"`memory_limit` is {memory_limit!r}; expected a positive whole number of MiB")
        self._timeout = seconds(timeout)
        self._memory_limit = memory_limit

    @property
    def name(self) -> str:
        return self.NAME

    @classmethod
    def supported_kind(cls) -> ProblemKind:
        return ProblemKind(cls._SUPPORTED, version=LATEST_PROBLEM_KIND_VERSION)

    @classmethod
    def supports(cls, problem_kind: ProblemKind) -> bool:
        return bool(problem_kind <= cls.supported_kind())

    @classmethod
    def satisfies(cls, optimality_guarantee: OptimalityGuarantee) -> bool:
        return cls._IS_OPTIMAL or optimality_guarantee is OptimalityGuarantee.SATISFICING

    @staticmethod
    def supports_plan(plan_kind: PlanKind) -> bool:
        return plan_kind in (PlanKind.SEQUENTIAL_PLAN, PlanKind.CONTINGENT_PLAN)

    def _solve(
        self,
        problem: Problem,
        heuristic: Callable[[State], float | None] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
    ) -> PlanGenerationResult:
        return self._solve_with_params(problem, heuristic, timeout, output_stream)

    def _solve_with_params(
        self,
        problem: Problem,
        heuristic: Callable[[State], float | None] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
        warm_start_plan: Plan | None = None,
        **others: object,
    ) -> PlanGenerationResult:
        for name, value in {"heuristic": heuristic, "warm_start_plan": warm_start_plan, **others}.items():
            if value is not None:
                warnings.warn(f"{self.name} ignores `{name}`", stacklevel=3)

        query = Query(self._timeout if timeout is None else seconds(timeout), self._memory_limit)
        try:
            status, plan = self._search(problem, query)
        except Unsupported as refusal:
            query.say(LogLevel.ERROR, str(refusal))
            status, plan = Status.UNSUPPORTED_PROBLEM, None
        except RuntimeError as fault:
            query.say(LogLevel.ERROR, str(fault))
            status, plan = Status.INTERNAL_ERROR, None

        if output_stream is not None:
            output_stream.writelines(f"{line}\n" for line in [*query.log, f"{self.name}: {status.name}"])
        metrics = {"engine_internal_time": str(query.elapsed())}
        return PlanGenerationResult(status, plan, self.name, metrics, query.log)

    def _search(self, problem: Problem, query: Query) -> tuple[Status, Plan | None]:
        query.read(problem, self._SUPPORTED | self._TOLERATED)
        if self._IS_OPTIMAL and any(map(_pddl.observed, problem.actions)):
            raise Unsupported("shortest plans are found only where no action observes")
        answer = query.ask(shortest=self._IS_OPTIMAL)
        plan = _found_plan(answer, problem, query)

        if answer.verdict == "UNSOLVABLE":
            query.explain(answer)
            return Status.UNSOLVABLE_PROVEN, None
        if plan is None:
            query.explain(answer)
        elif answer.shortest and query.kind.has_plan_length() and not query.kind.has_actions_cost():
            return Status.SOLVED_OPTIMALLY, plan
        elif answer.shortest or not self._IS_OPTIMAL:
            return Status.SOLVED_SATISFICING, plan
        else:
            query.warn("the plan works, but it may not be shortest")
        return _STOPS.get(answer.stopped or "", Status.UNSOLVABLE_INCOMPLETELY), plan

    def _validate(self, problem: Problem, plan: Plan) -> ValidationResult:
        query = Query(self._timeout, self._memory_limit)
        try:
            return self._judge(problem, plan, query)
        except (Unsupported, RuntimeError) as error:
            query.say(LogLevel.ERROR, str(error))
            return ValidationResult(ValidationResultStatus.UNKNOWN, self.name, query.log)

    def _judge(self, problem: Problem, plan: Plan, query: Query) -> ValidationResult:
        query.read(problem, self._SUPPORTED | self._TOLERATED)
        evaluations = None
        if plan.kind is PlanKind.SEQUENTIAL_PLAN:
            steps = plan.actions
            answer = query.ask(validate=[query.names.step(step) for step in steps])
            lengths = [own for own in problem.quality_metrics if own.is_minimize_sequential_plan_length()]
            evaluations = dict.fromkeys(lengths, len(steps)) or None
        elif plan.kind is PlanKind.CONTINGENT_PLAN:
            policy, steps = _plans.to_policy(plan, query.names, query.warn)
            answer = query.ask(validate=policy)
        else:
            raise Unsupported(f"this engine does not support {plan.kind.name}")

        if answer.verdict == "TRUE":
            return ValidationResult(ValidationResultStatus.VALID, self.name, query.log, evaluations)
        if answer.run is None:
            query.explain(answer)
            return ValidationResult(ValidationResultStatus.UNKNOWN, self.name, query.log)

        stuck = _stuck_step(answer.run, steps)
        if answer.run.get("action") == form(FOREIGN):
            query.say(LogLevel.INFO, f"The action or an object of {stuck} does not belong to the problem.")
        else:
            query.explain(answer)
        reasons = FailedValidationReason
        reason = reasons.UNSATISFIED_GOALS if stuck is None else reasons.INAPPLICABLE_ACTION
        return ValidationResult(
            ValidationResultStatus.INVALID, self.name, query.log, reason=reason, inapplicable_action=stuck
        )


class KhowOptimalEngine(KhowEngine):
    """Finds plans of the least length, for problems without sensing."""

    NAME = "khow-opt"
    _SUPPORTED = _CLASSICAL
    _TOLERATED = _UNCERTAIN
    _IS_OPTIMAL = True


def _found_plan(answer: Planning, problem: Problem, query: Query) -> Plan | None:
    if answer.policy is not None:
        return _plans.from_policy(answer.policy, query.names, problem.environment)
    if answer.plan is None:
        return None
    steps = [query.names.read_step(step) for step in answer.plan]
    if query.kind.has_contingent():
        return _plans.chain(steps, problem.environment)
    return SequentialPlan(steps, problem.environment)


def _stuck_step(run: dict[str, Any], steps: list[ActionInstance]) -> ActionInstance | None:
    if "action" not in run:
        return None
    return steps[run["nodes"][-1] if "nodes" in run else run["step"] - 1]
