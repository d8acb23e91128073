"""Seeded formulas and models, and mutations of certificates."""

import re
from collections import Counter
from collections.abc import Iterator
from random import Random

BOOLEAN = ["~{}", "({} & {})", "({} | {})", "({} -> {})", "({} <-> {})", "({} & {} & {})"]
PLANS = ["Kh({}, {})", "Khm({}, {}, {})", "Khw({}, {})", "A {}", "E {}"]
AGENTS = ["Kh_ann({}, {})", "Kh_bob({}, {})"]
STRATEGIC = ["K_ann({})", "K_bob({})", "Kh_ann({})", "Kh_bob({})"]

# Words that take the same operands, so that one for another gets past the reader.
TWINS = [
    ["and", "iff", "kh", "khw"],
    ["knows", "how"],
    ["def", "truth"],
    ["empty", "void", "nowhere", "know", "then", "forget", "stay"],
    ["weaken", "one"],
    ["step", "last", "through"],
    ["input", "rup"],
    ['"p"', '"q"', '"o"'],
    ['"ann"', '"bob"'],
    ['"a"', '"b"', '"c"'],
    ["TRUE", "FALSE"],
    ["uphill", "plan"],
]


def formula(rng: Random, modalities: list[str], depth: int) -> str:
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["p", "q", "o"] * 3 + ["~p", "~q", "true", "false"])
    return applied(rng, rng.choice(rng.choice([BOOLEAN, BOOLEAN, modalities])), modalities, depth - 1)


def applied(rng: Random, operator: str, modalities: list[str], depth: int) -> str:
    return operator.format(*(formula(rng, modalities, depth) for _ in range(operator.count("{}"))))


def statements(rng: Random, modalities: list[str], count: int) -> str:
    """Modalities, some of them negated. Most operands are literals, so that they bear on each other."""
    return "\n".join(
        rng.choice(["", "", "~"]) + applied(rng, rng.choice(modalities), modalities, rng.choice([0, 0, 1, 2]))
        for _ in range(count)
    )


def model(rng: Random) -> dict:
    ids = [f"s{place}" for place in range(rng.randint(2, 7))]
    is_acyclic = rng.random() < 0.3

    def transition():
        cut = rng.randrange(1, len(ids))
        sources, targets = (ids[:cut], ids[cut:]) if is_acyclic else (ids, ids)
        return {
            "from": rng.choices(sources, k=rng.choice([1, 1, 2, 4])),
            "action": rng.choice("abc"),
            "to": rng.choices(targets, k=rng.choice([1, 1, 1, 2])),
        }

    def classes():
        colours = {state: rng.randrange(len(ids)) for state in ids}
        return [[state for state in ids if colours[state] == colour] for colour in range(len(ids) - 1)]

    return {
        "states": [{"id": state, "props": [atom for atom in "pqo" if rng.random() < 0.45]} for state in ids],
        "transitions": [transition() for _ in range(rng.randint(2, 3 * len(ids)))],
        "indistinguishable": {"ann": classes(), "bob": classes()},
        "controls": {"bob": rng.sample("abc", 2)},
        "initial": rng.sample(ids, rng.choice([0, 1, 2])),
    }


def kind(line: str) -> str:
    """The justification of a step, the operator of a term, or else the line's first word."""
    words = line.split()
    if words[0].isdigit():
        return words[words.index(":") + 1]
    return f"term {words[2]}" if words[0] == "term" else words[0]


def mutants(rng: Random, certificate: str, quotas: Counter) -> Iterator[tuple[str, str]]:
    """Mutations of each kind of line whose quota is not used up, each with that kind."""
    for chosen in sorted(set(map(kind, certificate.splitlines()))):
        for _ in range(min(4, quotas[chosen])):
            quotas[chosen] -= 1
            yield chosen, mutated(rng, certificate, chosen)


def mutated(rng: Random, certificate: str, chosen: str) -> str:
    """The certificate with one line of the chosen kind changed."""
    lines = certificate.splitlines()
    index = rng.choice([index for index, line in enumerate(lines) if kind(line) == chosen])
    words = lines[index].split()

    # A line's own number is left alone, as the reader would stop at it.
    first = 2 if words[0] in ("term", "action") else 1
    numbers = [at for at in range(first, len(words)) if re.fullmatch(r"-?\d+", words[at])]
    twins = [(at, group) for at, word in enumerate(words) for group in TWINS if word in group]
    other = rng.choice([words[at] for at in numbers] + ["1", "2", "-1"])
    change = rng.choice(["replace", "replace", "negate", "shift", "drop", "drop", "add", "twin", "line"])

    if change == "twin" and twins:
        at, group = rng.choice(twins)
        words[at] = rng.choice([word for word in group if word != words[at]])
    elif change == "add":
        words.insert(rng.randint(first, len(words)), other)
    elif change in ("twin", "line") or not numbers:
        words = rng.choice([[], words[:-1], lines[index - 1].split()])
    else:
        at = rng.choice(numbers)
        new = {"replace": other, "negate": -int(words[at]), "shift": int(words[at]) + rng.choice([-1, 1])}
        words[at : at + 1] = [] if change == "drop" else [str(new[change])]

    lines[index] = " ".join(words)
    return "\n".join(lines) + "\n"
