"""khow as an engine of the unified-planning library.

Importing this module registers `khow` and `khow-opt` in the library's global environment.
"""

from __future__ import annotations

try:
    from unified_planning.environment import Environment, get_environment
except ModuleNotFoundError as error:
    if error.name != "unified_planning":
        raise
    raise ModuleNotFoundError(
        "khow.unified_planning needs the unified-planning library: pip install 'khow[unified-planning]'",
        name=error.name,
    ) from None

from ._engines import KhowEngine, KhowOptimalEngine

__all__ = ["KhowEngine", "KhowOptimalEngine", "register"]


def register(environment: Environment | None = None) -> None:
    """Adds the engines that the environment lacks, last in its order of preference. None is the global one."""
    factory = get_environment(environment).factory
    for engine in (KhowEngine, KhowOptimalEngine):
        if engine.NAME not in factory.engines:
            factory.add_engine(engine.NAME, __name__, engine.__name__)


# This comes last: making the global environment reads the ini files, which may ask this module for a class.
register()
