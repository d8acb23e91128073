"""Fails unless the proofs that were built in the given directory rest on the allowed axioms alone."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ALLOWED = {
    "Classical_Prop.classic",
    "FunctionalExtensionality.functional_extensionality_dep",
    "PropExtensionality.propositional_extensionality",
}
# Unfinished proofs, assumptions, switches that weaken the kernel, and code in place of extracted code.
FORBIDDEN = re.compile(
    r"\b(Admitted|Admit|admit|give_up|Axioms?|Parameters?|Conjectures?|bypass_check"
    r"|Unset\s+\w+\s+Checking|Extract\s+(Inlined|Constant|Inductive))\b"
)
CLAIM = re.compile(r"\b(?:Theorem|Lemma|Corollary|Example)\s+([\w']+)")
CLOSED = "Closed under the global context"


def code(path: Path) -> str:
    """The text without its comments, which nest."""
    kept, depth = [], 0
    for piece in re.split(r"(\(\*|\*\))", path.read_text()):
        depth += piece == "(*"
        if depth == 0:
            kept.append(piece)
        depth -= piece == "*)" and depth > 0
    return " ".join(kept)


def assumptions(theories: Path, module: str) -> dict[str, set[str]]:
    """What `Print Assumptions` lists for each claim of a module."""
    names = CLAIM.findall(code(theories / f"{module}.v"))
    with tempfile.TemporaryDirectory() as scratch:
        queries = [f'Redirect "{name}" Print Assumptions {module}.{name}.' for name in names]
        Path(scratch, "Audit.v").write_text("\n".join([f"From Khow Require {module}.", *queries]))
        subprocess.run(["coqc", "-Q", theories.resolve(), "Khow", "Audit.v"], cwd=scratch, check=True)
        printed = {name: Path(scratch, f"{name}.out").read_text() for name in names}

    # Each entry begins a line with its name, and is continued on indented lines.
    return {
        name: set(re.findall(r"^\S+", text.replace(CLOSED, ""), re.MULTILINE)) - {"Axioms:"}
        for name, text in printed.items()
    }


def main(build: Path) -> int:
    faults = [
        f"{path.relative_to(build)} has `{found[0]}`"
        for path in sorted(build.rglob("*.v"))
        for found in FORBIDDEN.finditer(code(path))
    ]
    for module in ["Theorems", "Examples"]:
        claims = assumptions(build / "theories", module)
        if not claims:
            faults.append(f"{module}.v claims nothing")
        for name, used in claims.items():
            faults += [f"{module}.{name} assumes {axiom}" for axiom in sorted(used - ALLOWED)]
        used = sorted(set().union(*claims.values()))
        print(f"{module}.v: {len(claims)} claims, which assume {', '.join(used) or 'nothing'}")

    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
