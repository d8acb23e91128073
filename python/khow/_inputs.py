"""Arguments that may be given in several ways."""

from __future__ import annotations

import math
import os
import re
from pathlib import Path
from typing import SupportsFloat

from ._errors import ParseError
from ._ids import plain


def as_path(text: str | os.PathLike[str], name: str, pattern: str) -> Path | None:
    """The file that `text` stands for; None if it is the input itself.

    A string is a path if it has an extension and such a file exists. One that matches `pattern` can only be a path, so
    it is an error if there is no such file. `name` is what the error calls the input.
    """
    if not isinstance(text, str):
        return Path(text)
    if re.fullmatch(r"[^\n]+\.\w+", text) and os.path.isfile(text):
        return Path(text)
    if re.fullmatch(pattern, text):
        message = f"this looks like the name of a file, but {text!r} does not exist (a path is a str or a pathlib.Path)"
        raise ParseError(message, f"<{name}>", 1, text.rindex(".") + 1)
    return None


def seconds(timeout: object) -> float | None:
    timeout = plain(timeout)
    if timeout is None:
        return None
    if not isinstance(timeout, SupportsFloat):
        raise TypeError(f"`timeout` is {timeout!r}; expected a number of seconds, or None")
    number = float(timeout)
    if math.isnan(number):
        raise ValueError("`timeout` is NaN; expected a number of seconds, or None")
    return number
