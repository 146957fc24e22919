"""R-style formulas, read by a small grammar. Nothing in a formula is ever run as code."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise

from netimpute_core.errors import NetimputeError, listing
from netimpute_core.formulas.formula import Factor, Formula, Step, Term
from netimpute_core.formulas.functions import DESCRIPTIONS, FUNCTIONS
from netimpute_core.formulas.tokens import FormulaError, Token, point_at, quote_name, tokenize

__all__ = ["Factor", "Formula", "FormulaError", "Term", "parse_formula", "quote_name"]

MAX_LENGTH = 10_000
MAX_DEPTH = 30
MAX_TERMS = 500
MAX_DEGREE = 10

_SEVERAL_COLUMNS = ("factor", "poly", "powers")
_ARGUMENTS = {"scale": ("center", "scale"), "poly": ("degree", "raw"), "log": ("base",)}
_TRUTH = {"TRUE": True, "T": True, "True": True, "FALSE": False, "F": False, "False": False}
_GROUPS = "Write (1 | class) for a random intercept for each class."


def parse_formula(text: str) -> Formula:
    if not isinstance(text, str) or not text.strip():
        raise NetimputeError(f"A formula is a text such as 'grade ~ age + gender'; got {text!r}.")
    if len(text) > MAX_LENGTH:
        raise NetimputeError(
            f"The formula has {len(text):,} characters, and the limit is {MAX_LENGTH:,}. Shorten it."
        )
    return _Parser(text.strip()).formula()


def parse_arithmetic(text: str) -> tuple[Step, ...]:
    """Parse what may stand inside I(), and reads each person's own values alone."""
    if len(text) > MAX_LENGTH:
        raise NetimputeError(f"An expression may have {MAX_LENGTH:,} characters. Shorten it.")
    parser = _Parser(text)
    for token, following in pairwise(parser.tokens):
        if token.kind == "name" and following.kind == "(" and token.value not in FUNCTIONS:
            known = listing(FUNCTIONS, len(FUNCTIONS))
            raise parser.error(token, f"A total or a bound can use + - * / ^ and {known}.")
    _, steps = parser.sum()
    if parser.next.kind in ("~", "=", ","):
        raise parser.error(parser.next, "Write just the arithmetic, as in q1 + q2 + q3.")
    parser.expect("end")
    return tuple(steps)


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
        self.grouping: Token | None = None

    def formula(self) -> Formula:
        label, steps = self.value() if self.next.kind == "name" else ("", [])
        if self.next.kind == "=":
            self.expect("~")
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
        for token in (*self.mentions[1:], self.grouping):
            if token and token.value == response.value:
                raise self.error(token, f"'{token.value}' cannot predict itself. Remove it here.")
        factors = list(self.factors)
        terms = [Term(tuple(factors[k] for k in sorted(each))) for each in sorted(found, key=len)]
        return Formula(
            self.text,
            response.value,
            outcome,
            tuple(terms),
            self.intercept,
            tuple(self.mentions),
            self.grouping,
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
            "=": "Write ~ between the target and its predictors. Comparisons are not supported.",
            ",": "Join predictors with +, and write decimals with a point.",
            "|": f"{_GROUPS} Random slopes are not supported.",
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
        """Parse terms joined by + and -. `adding` is false within what is being removed, where 1
        and 0 swap their meanings.
        """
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
        if [token.kind for token in self.tokens[self.place :][:3]] == ["(", "number", "|"]:
            self.random_intercept(adding)
            return []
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
        label, steps = self.value(whole_term=True)
        factor = Factor(label, tuple(steps))
        if not factor.variables:
            raise self.error(first, "This is the same for everybody. Use a variable in it.")
        return [frozenset([self.factors.setdefault(factor, len(self.factors))])]

    def random_intercept(self, adding: bool) -> None:
        one, bar = self.tokens[self.place + 1 : self.place + 3]
        self.place += 3
        group = self.take("name")
        if float(one.value) != 1 or group is None or not adding:
            raise self.error(bar, _GROUPS)
        if self.grouping or self.next.kind in ("/", ":"):
            raise self.error(
                group if self.grouping else self.next,
                "A formula can have one kind of group. Keep the smallest, such as (1 | class), "
                "with a label of its own for each class, and add the larger as factor(school).",
            )
        self.expect(")")
        self.grouping = group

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

    def value(self, whole_term: bool = False) -> Arithmetic:
        token = self.take("name", "number", "(")
        if token is None:
            raise self.error(self.next, "A variable is missing here.")
        if token.kind == "number":
            return f"{float(token.value):.15g}", [("number", token.value)]
        if token.kind == "name" and not self.take("("):
            self.mentions.append(token)
            return quote_name(token.value), [("name", token.value)]
        if token.kind == "(":
            label, steps = self.sum()
            self.expect(")")
            return f"({label})", steps
        label, steps = self.call(token)
        if steps[-1][0] in _SEVERAL_COLUMNS and not whole_term:
            raise self.error(
                token,
                f"{token.value}() gives several columns, so it can only be a term to the right of "
                "~, or part of an interaction.",
            )
        return label, steps

    def call(self, function: Token) -> Arithmetic:
        """What follows a function's opening bracket."""
        name = "factor" if function.value == "as.factor" else function.value
        if name not in DESCRIPTIONS:
            known = listing(DESCRIPTIONS, len(DESCRIPTIONS))
            raise self.error(function, f"There is no function '{name}'. A formula can use {known}.")
        inner, steps = self.sum()
        written, given = self.arguments(name)
        self.expect(")")
        label = f"{function.value}({', '.join([inner, *written])})"
        if name == "log" and given:
            base = [("number", str(self.amount(given["base"]))), ("call", "log")]
            return label, [*steps, ("call", "log"), *base, ("operator", "/")]
        if name in FUNCTIONS:
            return label, [*steps, ("call", name)]
        if name == "scale":
            if not self.truth(given.get("center"), True):
                raise self.error(given["center"], "scale() always centres. To divide: I(x / 10).")
            return label, [*steps, ("scale", str(self.truth(given.get("scale"), True)).upper())]
        if name == "factor":
            return label, [*steps, ("factor", "")]
        degree = self.amount(given["degree"]) if "degree" in given else 1
        if degree not in range(1, MAX_DEGREE + 1):
            raise self.error(given["degree"], f"Write a degree from 1 to {MAX_DEGREE}.")
        kind = "powers" if self.truth(given.get("raw"), False) else "poly"
        return label, [*steps, (kind, str(int(degree)))]

    def arguments(self, function: str) -> tuple[list[str], dict[str, Token]]:
        """Those after the first: as R would print them, and by name."""
        known, written = _ARGUMENTS.get(function, ()), []
        given: dict[str, Token] = {}
        while comma := self.take(","):
            value = self.take("name", "number")
            key = next((each for each in known if each not in given), "")
            if named := value and self.take("=") and value:
                key, value = named.value, self.take("name", "number")
            if value is None or key not in known or key in given:
                rest = f", and then {' and '.join(known)}" if known else ""
                raise self.error(
                    comma, f"{function}() takes one value{rest}. Write decimals with a point."
                )
            given[key] = value
            written.append(f"{key} = {value.value}" if named else value.value)
        return written, given

    def amount(self, token: Token) -> float:
        if token.kind != "number":
            raise self.error(token, "Write a number here, as in poly(age, 2) or log(income, 10).")
        return float(token.value)

    def truth(self, token: Token | None, default: bool) -> bool:
        if token is not None and token.value not in _TRUTH:
            raise self.error(token, "Write TRUE or FALSE here.")
        return default if token is None else _TRUTH[token.value]
