"""Python values as the names of states and actions."""

from __future__ import annotations

from collections.abc import Set as AbstractSet
from typing import Any


def plain(value: Any) -> Any:
    """`value` with Python's own numbers and lists in the place of NumPy's."""
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    return value.tolist() if hasattr(value, "tolist") else value


def state_id(state: object) -> str:
    """The id under which results name a state. Equal sets get the same one."""
    if isinstance(state, AbstractSet):
        return "{" + ", ".join(sorted(map(state_id, state))) + "}"
    return str(plain(state))


def number(value: Any) -> float:
    """The double that `value` is shown as. NumPy's shorter floats would otherwise gain digits."""
    return float(str(value)) if hasattr(value, "dtype") else float(value)
