"""A formula once it is read: its terms, and errors that point into its text."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

from netimpute_core.errors import suggestion
from netimpute_core.formulas.tokens import FormulaError, Token, point_at, quote_name

# "name", "number", "call" or "operator", and which; "scale", and whether to divide by the spread;
# and only as the last step "factor", or "poly" or "powers" with the degree.
Step = tuple[str, str]


@dataclass(frozen=True)
class Factor:
    """A name, or a function of names. `steps` computes it, in postfix order."""

    label: str
    steps: tuple[Step, ...]

    @property
    def name(self) -> str | None:
        """The variable's name if the factor is a bare variable, else None."""
        return self.steps[0][1] if len(self.steps) == 1 else None

    @property
    def variables(self) -> list[str]:
        return [value for kind, value in self.steps if kind == "name"]


@dataclass(frozen=True)
class Term:
    """The product of its factors."""

    factors: tuple[Factor, ...]

    @cached_property
    def label(self) -> str:
        return ":".join(factor.label for factor in self.factors)


@dataclass(frozen=True)
class Formula:
    """`outcome` is the left side: the variable `response`, or a function of it.

    `terms` are in R's order. `mentions` holds the response, then every name in a term.
    `group` is the variable in `(1 | class)`, which is no term and is not among `variables`.
    """

    text: str
    response: str
    outcome: Factor
    terms: tuple[Term, ...]
    intercept: bool
    mentions: tuple[Token, ...] = field(repr=False)
    grouping: Token | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return self.text

    @property
    def group(self) -> str | None:
        return self.grouping.value if self.grouping else None

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The names that the terms read."""
        factors = (factor for term in self.terms for factor in term.factors)
        return tuple(dict.fromkeys(name for factor in factors for name in factor.variables))

    @cached_property
    def contrasted(self) -> tuple[tuple[bool, ...], ...]:
        """For each factor of each term: does an earlier term cover the term without it?

        If so, a category leaves out its first level there. This is R's rule of marginality.
        """
        sets = [frozenset(factor.label for factor in term.factors) for term in self.terms]
        return tuple(
            tuple(
                any(map((sets[k] - {factor.label}).issubset, [frozenset(), *sets[:k]]))
                for factor in term.factors
            )
            for k, term in enumerate(self.terms)
        )

    def check_names(self, known: Collection[str]) -> None:
        for token in self.mentions[1:]:
            if token.value not in known:
                raise self._unknown(token, known, f"as a predictor of '{self.response}'")

    def check_response(self, known: Collection[str]) -> None:
        if self.response not in known:
            raise self._unknown(self.mentions[0], known, "to the left of ~")

    def check_group(self, known: Collection[str]) -> None:
        if self.grouping and self.group not in known:
            raise self._unknown(self.grouping, known, "for the groups")

    def error_at(self, name: str, message: str) -> FormulaError:
        """An error with a mark under the first use of `name`, or else under the response."""
        tokens = (each for each in (*self.mentions, self.grouping) if each and each.value == name)
        token = next(tokens, self.mentions[0])
        return point_at(self.text, token.start, token.end, message)

    def _unknown(self, token: Token, known: Collection[str], role: str) -> FormulaError:
        # A name such as "self-esteem" was read as two names if it was typed without backticks.
        whole = [name for name in known if name and self.text.startswith(name, token.start)]
        if len(longest := max(whole, key=len, default="")) > len(token.value):
            cure = f"Did you mean {quote_name(longest)}, with the backticks?"
        else:
            cure = suggestion(token.value, [quote_name(name) for name in known])
        message = f"There is no '{token.value}' to use {role}. {cure}"
        return point_at(self.text, token.start, token.end, message)
