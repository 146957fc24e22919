"""A formula's factors in words, for the rows of a table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from netimpute_core.formulas.formula import Factor
from netimpute_core.formulas.tokens import tokenize

_POWERS = {2.0: "squared", 3.0: "cubed"}


@dataclass(frozen=True)
class Wording:
    """What to call variables, and the `levels` of each. All else goes by its own name."""

    names: Mapping[str, str] = field(default_factory=dict)
    levels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def name(self, name: str) -> str:
        return self.names.get(name, name)

    def factor(self, factor: Factor) -> str:
        match factor.steps:
            case [("name", name)] | [("name", name), ("factor" | "poly" | "powers", _)]:
                return self.name(name)
            case [("name", name), ("call", "I")]:
                return self.name(name)
            case [("name", name), ("scale", divided)]:
                return f"{self.name(name)}, {'standardised' if divided == 'TRUE' else 'centred'}"
            case [("name", name), ("number", power), ("operator", "^"), ("call", "I")] if (
                float(power) in _POWERS
            ):
                return f"{self.name(name)}, {_POWERS[float(power)]}"
        text = factor.label
        for token in reversed(list(tokenize(text))):
            if token.value in factor.variables and not text[token.end :].startswith("("):
                text = text[: token.start] + self.name(token.value) + text[token.end :]
        return text[2:-1] if factor.steps[-1] == ("call", "I") else text

    def level(self, factor: Factor, level: str) -> str:
        computed = any(kind not in ("name", "factor") for kind, _ in factor.steps)
        return level if computed else self.levels.get(factor.variables[0], {}).get(level, level)
