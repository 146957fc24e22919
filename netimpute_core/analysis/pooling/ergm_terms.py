"""The terms that an ERGM may have, and a formula of them. Nothing in a formula is run as code."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from netimpute_core.analysis.pooling.pair_data import PairModel, read_pair_model
from netimpute_core.analysis.pooling.term_words import category_words, variable_words
from netimpute_core.dyads.endogenous import MAX_DECAY
from netimpute_core.dyads.terms import attribute_terms
from netimpute_core.errors import NetimputeError, check_choice, suggestion
from netimpute_core.formulas.parser import MAX_LENGTH, parse_formula, quote_name
from netimpute_core.formulas.tokens import point_at
from netimpute_core.study.network import Network
from netimpute_core.study.study import Study

DECAY = 0.5


@dataclass(frozen=True)
class Kind:
    """`takes` is "", "decay", "variable", "number", "category" or "network".

    `pair_kinds` are the kinds of dyad term whose sum is the term's change statistic. `directed`
    is None for a term that suits both kinds of network. `coefficient` is R's name for it.
    """

    label: str
    takes: str = ""
    directed: bool | None = None
    pair_kinds: tuple[str, ...] = ()
    coefficient: str = ""


KINDS = {
    "edges": Kind("Ties (the baseline)"),
    "mutual": Kind("Reciprocity", directed=True),
    "gwesp": Kind("Clustering (shared partners)", "decay", coefficient="gwesp{otp}.fixed"),
    "gwdsp": Kind("Two-paths (shared partners of any pair)", "decay", None, (), "gwdsp{otp}.fixed"),
    "gwidegree": Kind("Evenness of ties received", "decay", True, coefficient="gwideg.fixed"),
    "gwodegree": Kind("Evenness of ties sent", "decay", True, coefficient="gwodeg.fixed"),
    "gwdegree": Kind("Evenness of ties", "decay", False, coefficient="gwdeg.fixed"),
    "isolates": Kind("People without ties"),
    "nodematch": Kind("Same {}", "variable", pair_kinds=("same",)),
    "absdiff": Kind("Difference in {}", "number", pair_kinds=("absdiff",)),
    "nodeocov": Kind("Sender's {}", "number", True, ("ego",)),
    "nodeicov": Kind("Receiver's {}", "number", True, ("alter",)),
    "nodecov": Kind("Both people's {}", "number", None, ("ego", "alter")),
    "nodeofactor": Kind("Sender's {}", "category", True, ("ego",)),
    "nodeifactor": Kind("Receiver's {}", "category", True, ("alter",)),
    "nodefactor": Kind("Both people's {}", "category", None, ("ego", "alter")),
    "edgecov": Kind("Tie in {}", "network", pair_kinds=("tie",)),
}
_NAME = r"""`(?:[^`\\]|\\.)*`|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[\w.]+"""
_START = re.compile(rf"\s*({_NAME})\s*~", re.DOTALL)
_TERM = re.compile(
    rf"\s*([\w.]+)\s*(?:\(\s*(?:(?:decay|attr)\s*=\s*|~\s*)?({_NAME})?\s*"
    r"(?:,?\s*fixed\s*=\s*(?:TRUE|T|True)\s*)?\))?\s*(\+|\Z)",
    re.DOTALL,
)


@dataclass(frozen=True)
class ErgmTerm:
    """One coefficient. `level` is the place of a category among its variable's levels."""

    kind: str
    name: str
    label: str
    source: str | None = None
    level: int | None = None
    decay: float | None = None


@dataclass(frozen=True, eq=False)
class ErgmModel:
    """`pairs` is the regression on pairs that has its covariates, and tells the imputation of them."""

    text: str
    terms: tuple[ErgmTerm, ...]
    pairs: PairModel


def offered_terms(study: Study, target: str) -> dict[str, str]:
    """Return each term that suits the network, as it is written, with its meaning."""
    network, offered = study.networks[target], {}
    for name, kind in KINDS.items():
        if kind.directed not in (None, network.directed) or name == "edges":
            continue
        if kind.takes in ("", "decay"):
            offered[name + f"({DECAY}, fixed = TRUE)" * bool(kind.takes)] = kind.label
        for source in _sources(study, network, kind):
            if name != "nodematch" or study.attributes[source].levels:
                offered[f"{name}({quote_name(source)})"] = kind.label.format(source)
    return offered


def read_ergm(study: Study, text: str) -> ErgmModel:
    if not isinstance(text, str) or len(text) > MAX_LENGTH or not (start := _START.match(text)):
        raise NetimputeError(
            "An ERGM's formula is a text with a network, ~ and terms, as in 'friends ~ edges + "
            "mutual + nodematch(gender)'."
        )
    network = study.networks[check_choice(_unquoted(start[1]), study.networks, "network")]
    terms: list[ErgmTerm] = []
    place, more = start.end(), True
    while more:
        if not (found := _TERM.match(text, place)):
            raise point_at(
                text,
                len(text) - len(text[place:].lstrip()),
                len(text),
                "Write terms such as mutual, gwesp(0.5) and nodematch(gender), joined by +. Each "
                "takes at most one value, and a decay is always fixed.",
            )
        try:
            terms += _terms(study, network, found[1], found[2] and _unquoted(found[2]))
        except NetimputeError as error:
            raise point_at(text, found.start(1), found.end(1), str(error)) from None
        place, more = found.end(), bool(found[3])
    names = [name for term in terms for name in _pair_names(study, term)]
    right = " + ".join(map(quote_name, dict.fromkeys(names))) or "1"
    formula = parse_formula(f"{quote_name(network.name)} ~ {right}")
    pairs = read_pair_model(study, formula, "binomial", None)
    return ErgmModel(text.strip(), tuple(dict.fromkeys(terms)), pairs)


def _unquoted(name: str) -> str:
    return re.sub(r"\\(.)", r"\1", name[1:-1]) if name[0] in "`\"'" else name


def _sources(study: Study, network: Network, kind: Kind) -> list[str]:
    if kind.takes == "network":
        others = (each for each in study.networks.values() if each is not network)
        return [each.name for each in others if network.directed or not each.directed]
    suits = {"variable": (True, False), "number": (True,), "category": (False,)}.get(kind.takes, ())
    return [name for name, each in study.attributes.items() if (each.levels is None) in suits]


def _terms(study: Study, network: Network, name: str, value: str | None) -> Iterator[ErgmTerm]:
    kind = KINDS[check_choice(name, KINDS, "ERGM term")]
    if kind.directed not in (None, network.directed):
        raise NetimputeError(f"{name} needs {'a ' if kind.directed else 'an un'}directed network.")
    if not kind.takes:
        if value is not None:
            raise NetimputeError(f"{name} takes no value.")
        yield ErgmTerm(name, name, kind.label)
    elif kind.takes == "decay":
        if value is not None and not re.fullmatch(r"[0-9]+\.?[0-9]*|\.[0-9]+", value):
            raise NetimputeError(f"Give {name} a decay, as in {name}({DECAY}).")
        if (decay := DECAY if value is None else float(value)) > MAX_DECAY:
            raise NetimputeError(f"The decay can be at most {MAX_DECAY:g}, and {DECAY} is usual.")
        start = kind.coefficient.format(otp=".OTP" * network.directed)
        yield ErgmTerm(name, f"{start}.{decay:g}", f"{kind.label}, decay {decay:g}", decay=decay)
    elif value is None or value not in _sources(study, network, kind):
        what = {"number": "numeric variable", "category": "variable with categories"}
        raise NetimputeError(
            f"{name} needs the name of a {what.get(kind.takes, kind.takes)} that suits "
            f"'{network.name}'. {suggestion(value or '', _sources(study, network, kind))}"
        )
    elif kind.takes == "category":
        attribute, words = study.attributes[value], variable_words(study)
        for place, level in enumerate((attribute.levels or ())[1:], 1):
            label = kind.label.format(category_words(words, attribute, level))
            yield ErgmTerm(name, f"{name}.{value}.{level}", label, value, place)
    else:
        label = kind.label.format(variable_words(study).name(value))
        yield ErgmTerm(name, f"{name}.{value}", label, value)


def _pair_names(study: Study, term: ErgmTerm) -> list[str]:
    """Return the names of the dyad terms that say the same, or the nearest that there is."""
    kinds = KINDS[term.kind].pair_kinds
    if term.source is None or term.source not in study.attributes:
        return [f"{term.source}_{kind}" for kind in kinds]
    attribute = study.attributes[term.source]
    if attribute.levels is None and kinds == ("same",):
        kinds = ("absdiff",)
    return [each.name for each in attribute_terms(attribute) if each.kind in kinds]
