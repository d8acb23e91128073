"""Runs `khow verify` and khow-proved on the same question."""

import json
import os
import re
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROVED = Path(os.environ.get("KHOW_PROVED", ROOT / "target/formal/khow-proved")).resolve()
VERIFIED, REJECTED, REFUSED = 0, 1, 2


@cache
def khow_path() -> Path:
    if "KHOW" in os.environ:
        return Path(os.environ["KHOW"]).resolve()
    command = ["cargo", "build", "--locked", "--bin", "khow", "--message-format=json"]
    built = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
    return Path(
        next(filter(None, (json.loads(line).get("executable") for line in built.stdout.splitlines())))
    )


def run(program, *arguments, **options):
    command = [program, *arguments]
    return subprocess.run(command, check=False, capture_output=True, encoding="utf-8", timeout=120, **options)


def khow(*arguments):
    return run(khow_path(), *arguments)


def proved(*arguments, **options):
    return run(PROVED, *arguments, **options)


def write(path: Path, text: str) -> Path:
    path.write_bytes(text.encode())
    return path


def plain(formula: Path) -> Path:
    printed = khow("fmt", "--to", "plain", formula)
    assert printed.returncode == 0, printed.stderr
    return write(formula.with_suffix(".plain"), printed.stdout)


@dataclass
class Answer:
    status: int
    certifies: str | None = None
    line: int | None = None
    # Whether the reader let the certificate through to the proved code.
    is_well_formed: bool = False


class Question:
    """A formula, and what is asked of it. Its files are in `folder`, in place of any earlier question's."""

    def __init__(self, folder: Path, formula: str, *, valid=False, given=None, model=None, at=None):
        self.text = f"{formula!r}, given {given!r}, at {at!r} in {json.dumps(model)}"
        self.proof = folder / "certificate"
        source = write(folder / "formula.khow", formula)
        self.solving = ["valid" if valid else "sat", source]
        shared = ["--proof", self.proof, *["--valid"] * valid]
        if model is not None:
            listing = write(folder / "model.json", json.dumps(model))
            where = [] if at is None else ["--at", at]
            self.solving = ["check", listing, source, *where]
            shared += ["--in", listing, *where]
        self.khow_arguments = [source, *shared]
        self.proved_arguments = [plain(source), *shared]
        if given is not None:
            premises = write(folder / "given.khow", given)
            self.solving += ["--given", premises]
            self.khow_arguments += ["--given", premises]
            self.proved_arguments += ["--given", plain(premises)]

    def solve(self) -> tuple[str, str | None]:
        """khow's verdict, and its certificate if it has one."""
        self.proof.unlink(missing_ok=True)
        solved = khow(*self.solving, "-q", "--proof", self.proof)
        assert solved.returncode == 0, (self.text, solved.stderr)
        return solved.stdout.strip(), self.proof.read_text("utf-8") if self.proof.exists() else None

    def ask_khow(self, certificate: str) -> Answer:
        write(self.proof, certificate)
        done = khow("verify", "--json", *self.khow_arguments)
        if done.returncode != REJECTED:
            return Answer(done.returncode)
        return Answer(REJECTED, line=json.loads(done.stdout)["rejection"]["line"])

    def ask_proved(self, certificate: str, **options) -> Answer:
        write(self.proof, certificate)
        done = proved(*self.proved_arguments, **options)
        if done.returncode == VERIFIED:
            verdict = re.fullmatch(r"VERIFIED\nThe proof certifies (\w+)\.\n", done.stdout)[1]
            return Answer(VERIFIED, certifies=verdict, is_well_formed=True)
        if done.returncode == REJECTED:
            line, reason = re.fullmatch(r"REJECTED\nAt line (\d+) of the proof: (.*)\n", done.stdout).groups()
            return Answer(REJECTED, line=int(line), is_well_formed=reason.startswith("the checker"))
        # An uncaught exception also ends with this status.
        assert done.returncode == REFUSED and re.search("^error: ", done.stderr, re.MULTILINE), done
        return Answer(REFUSED)

    def agreed(self, certificate: str) -> Answer:
        """The answer of khow-proved, once `khow verify` has given the same."""
        theirs, ours = self.ask_khow(certificate), self.ask_proved(certificate)
        assert theirs.status == ours.status, f"{theirs} and {ours} for {self.text}:\n{certificate}"
        if ours.is_well_formed and certificate.startswith("khow refutation"):
            assert theirs.line == ours.line, f"{theirs} and {ours} for {self.text}:\n{certificate}"
        return ours
