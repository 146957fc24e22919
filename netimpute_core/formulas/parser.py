"""R-style formulas, read by a small grammar. Nothing in a formula is ever run as code."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from netimpute_core.errors import NetimputeError, listing, suggestion
from netimpute_core.formulas.functions import FUNCTIONS
from netimpute_core.formulas.tokens import FormulaError, Token, point_at, quote_name, tokenize

__all__ = ["Factor", "Formula", "FormulaError", "Term", "parse_formula", "quote_name"]

MAX_LENGTH = 10_000
MAX_DEPTH = 30
MAX_TERMS = 500

Step = tuple[str, str]  # "name", "number", "call" or "operator", and which


@dataclass(frozen=True)
class Factor:
    """A name, or a function of names. `steps` computes it, in postfix order."""

    label: str
    steps: tuple[Step, ...]

    @property
    def name(self) -> str | None:
        """The variable, if the factor is nothing more."""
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

    `terms` are in R's order. `mentions` holds the response, then every name on the right.
    """

    text: str
    response: str
    outcome: Factor
    terms: tuple[Term, ...]
    intercept: bool
    mentions: tuple[Token, ...] = field(repr=False)

    def __str__(self) -> str:
        return self.text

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

    def error_at(self, name: str, message: str) -> FormulaError:
        """An error with a mark under the first use of `name`, or else under the response."""
        token = next((each for each in self.mentions if each.value == name), self.mentions[0])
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


def parse_formula(text: str) -> Formula:
    if not isinstance(text, str) or not text.strip():
        raise NetimputeError(f"A formula is a text such as 'grade ~ age + gender'; got {text!r}.")
    if len(text) > MAX_LENGTH:
        raise NetimputeError(
            f"The formula has {len(text):,} characters, and the limit is {MAX_LENGTH:,}. Shorten it."
        )
    return _Parser(text.strip()).formula()


Terms = list[frozenset[int]]  # each term as the numbers of its factors
Arithmetic = tuple[str, list[Step]]  # as R would print it, and its steps


class _Parser:
    """Recursive descent. Outside a function the signs combine terms; inside, they are arithmetic."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = list(tokenize(text))
        self.place = 0
        self.depth = 0
        self.factors: dict[Factor, int] = {}
        self.mentions: list[Token] = []
        self.intercept = True

    def formula(self) -> Formula:
        label, steps = self.value() if self.next.kind == "name" else ("", [])
        if len({token.value for token in self.mentions}) != 1 or not self.take("~"):
            raise self.error(
                self.next,
                "A formula starts with one name and ~, as in grade ~ age. Put a name with spaces "
                "or signs between backticks.",
            )
        del self.mentions[1:]
        response, outcome = self.mentions[0], Factor(label, tuple(steps))
        found = self.term_sum(adding=True)
        self.expect("end")
        for token in self.mentions[1:]:
            if token.value == response.value:
                raise self.error(token, f"'{token.value}' cannot predict itself. Remove it here.")
        factors = list(self.factors)
        terms = [Term(tuple(factors[k] for k in sorted(each))) for each in sorted(found, key=len)]
        return Formula(
            self.text, response.value, outcome, tuple(terms), self.intercept, tuple(self.mentions)
        )

    @property
    def next(self) -> Token:
        return self.tokens[self.place]

    def take(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        self.place += 1
        return self.tokens[self.place - 1]

    def expect(self, kind: str) -> None:
        if self.take(kind):
            return
        problems = {
            "end": "A closing bracket is missing here.",
            ")": "This bracket was never opened. Remove it.",
            "~": "A formula has only one ~.",
            "/": "To divide, write I(a / b). For b within a, write a + a:b.",
            ":": "An interaction cannot stand inside a function. Write * to multiply.",
        }
        other = "A sign such as + is missing before this. Put a name with spaces between backticks."
        raise self.error(self.next, problems.get(self.next.kind, other))

    def error(self, token: Token, message: str) -> FormulaError:
        return point_at(self.text, token.start, token.end, message)

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.error(self.next, f"This is nested more than {MAX_DEPTH} deep. Simplify it.")
        yield
        self.depth -= 1

    def distinct(self, terms: Iterable[frozenset[int]], sign: Token) -> Terms:
        found = list(dict.fromkeys(terms))
        if len(found) > MAX_TERMS:
            raise self.error(sign, f"This gives more than {MAX_TERMS} terms. Use fewer.")
        return found

    def crossed(self, left: Terms, right: Terms, sign: Token) -> Terms:
        if not left or not right:
            raise self.error(sign, f"'{sign.value}' needs a variable on each side.")
        if len(left) * len(right) > 20 * MAX_TERMS:
            raise self.error(sign, "This multiplies too many terms. Use fewer.")
        return self.distinct((a | b for a in left for b in right), sign)

    def term_sum(self, adding: bool) -> Terms:
        """`adding` is false within what is being removed, where 1 and 0 swap their meanings."""
        terms = self.signed_term(adding)
        while sign := self.take("+", "-"):
            if sign.kind == "+":
                terms = self.distinct(terms + self.signed_term(adding), sign)
            else:
                removed = set(self.signed_term(not adding))
                terms = [term for term in terms if term not in removed]
        return terms

    def signed_term(self, adding: bool) -> Terms:
        sign = self.take("+", "-")
        if sign and sign.kind == "-":
            self.term_product(not adding)
            return []
        return self.term_product(adding)

    def term_product(self, adding: bool) -> Terms:
        terms = self.interaction(adding)
        while sign := self.take("*"):
            right = self.interaction(adding)
            terms = self.distinct(terms + right + self.crossed(terms, right, sign), sign)
        return terms

    def interaction(self, adding: bool) -> Terms:
        terms = self.term_power(adding)
        while sign := self.take(":"):
            terms = self.crossed(terms, self.term_power(adding), sign)
        return terms

    def term_power(self, adding: bool) -> Terms:
        terms = base = self.term_atom(adding)
        if not (sign := self.take("^")):
            return terms
        order = self.take("number")
        if order is None or not float(order.value).is_integer() or float(order.value) < 1:
            raise self.error(order or self.next, "Write a whole number from 1 up, as in (a + b)^2.")
        if len(base) == 1:
            # R would silently read this as the term itself, which nobody means.
            raise self.error(sign, "Here ^ crosses terms, as in (a + b)^2. For a square: I(x^2).")
        for _ in range(min(int(float(order.value)), MAX_DEPTH) - 1):
            terms = self.crossed(base, terms, sign)
        return terms

    def term_atom(self, adding: bool) -> Terms:
        first = self.next
        if self.take("("):
            with self.deeper():
                terms = self.term_sum(adding)
            self.expect(")")
            return terms
        if self.take("number"):
            if float(first.value) not in (0, 1):
                raise self.error(
                    first,
                    "A number is not a term. Put arithmetic in I(), as in I(2 * age), and a name "
                    "that is a number between backticks.",
                )
            self.intercept = (float(first.value) == 1) == adding
            return []
        label, steps = self.value()
        factor = Factor(label, tuple(steps))
        if not factor.variables:
            raise self.error(first, "This is the same for everybody. Use a variable in it.")
        return [frozenset([self.factors.setdefault(factor, len(self.factors))])]

    def sum(self) -> Arithmetic:
        label, steps = self.product()
        while sign := self.take("+", "-"):
            right, more = self.product()
            label += f" {sign.kind} {right}"
            steps += [*more, ("operator", sign.kind)]
        return label, steps

    def product(self) -> Arithmetic:
        label, steps = self.power()
        while sign := self.take("*", "/"):
            right, more = self.power()
            label += f" * {right}" if sign.kind == "*" else f"/{right}"
            steps += [*more, ("operator", sign.kind)]
        return label, steps

    def power(self) -> Arithmetic:
        with self.deeper():
            if sign := self.take("+", "-"):
                label, steps = self.power()
                return sign.kind + label, [("number", "0"), *steps, ("operator", sign.kind)]
            label, steps = self.value()
            if not self.take("^"):
                return label, steps
            exponent, more = self.power()
            return f"{label}^{exponent}", [*steps, *more, ("operator", "^")]

    def value(self) -> Arithmetic:
        token = self.take("name", "number", "(")
        if token is None:
            raise self.error(self.next, "A variable is missing here.")
        if token.kind == "number":
            return f"{float(token.value):.15g}", [("number", token.value)]
        if token.kind == "name" and not self.take("("):
            self.mentions.append(token)
            return quote_name(token.value), [("name", token.value)]
        if token.kind == "name" and token.value not in FUNCTIONS:
            raise self.error(token, _no_such_function(token.value))
        label, steps = self.sum()
        self.expect(")")
        if token.kind == "(":
            return f"({label})", steps
        return f"{token.value}({label})", [*steps, ("call", token.value)]


def _no_such_function(name: str) -> str:
    if name in ("factor", "as.factor", "C"):
        cure = "Give the variable the type multinomial (several categories), and write its name."
    else:
        cure = f"A formula can use {listing(FUNCTIONS, len(FUNCTIONS))}."
    return f"There is no function '{name}'. {cure}"
