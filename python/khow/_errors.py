"""The exception for malformed input."""


class ParseError(SyntaxError, ValueError):
    """A malformed formula or model. `line` and `column` count from 1."""

    def __init__(self, message: str, file: str, line: int, column: int) -> None:
        super().__init__(message, (file, line, column, None))
        self.line = line
        self.column = column

    def __str__(self) -> str:
        # A graph has no text for a line and a column to point into.
        if self.filename == "<graph>":
            return self.msg
        return f"{self.filename}:{self.line}:{self.column}: {self.msg}"

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.msg, self.filename, self.line, self.column)
