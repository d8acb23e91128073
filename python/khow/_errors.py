"""The exception for malformed input."""


class ParseError(SyntaxError, ValueError):
    """A malformed formula or model. `line` and `column` count from 1."""

    def __init__(self, message: str, file: str, line: int, column: int) -> None:
        super().__init__(message, (file, line, column, None))
        self.line = line
        self.column = column

    def __str__(self) -> str:
        return f"{self.filename}:{self.line}:{self.column}: {self.msg}"

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.msg, self.filename, self.line, self.column)
