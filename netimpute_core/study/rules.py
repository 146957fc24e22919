"""Rules between networks, and what follows from them for unknown cells."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.errors import NetimputeError, check_choice
from netimpute_core.study.network import Network

RULE_KINDS = {
    "necessary": "A tie in the second network needs a tie in the first.",
    "forbidden": "The same pair is never tied in both networks.",
}


@dataclass(frozen=True)
class Rule:
    """A rule of `kind` "necessary" or "forbidden" between two networks."""

    kind: str
    first: str
    second: str

    def __str__(self) -> str:
        if self.kind == "necessary":
            return f"a tie in '{self.second}' needs one in '{self.first}'"
        return f"nobody is tied in both '{self.first}' and '{self.second}'"


@dataclass(frozen=True)
class Deduction:
    """For each network in a rule, tables of the cells known to hold a tie and known to hold none."""

    present: dict[str, BoolArray]
    absent: dict[str, BoolArray]
    contradictions: dict[Rule, BoolArray]

    def ties(self, network: Network) -> FloatArray:
        """The network with what follows written in. A deduced tie's weight stays unknown."""
        if network.name not in self.present:
            return network.ties
        ties = np.where(self.absent[network.name], 0.0, network.ties)
        return ties if network.weighted else np.where(self.present[network.name], 1.0, ties)


def read_rules(given: Mapping[str, Any] | None, networks: Collection[str]) -> tuple[Rule, ...]:
    """`{"necessary": ("a", "b"), "forbidden": [("a", "c"), ...]}`."""
    if given is None:
        return ()
    example = "as in {'necessary': [('knows', 'friends')], 'forbidden': [('likes', 'dislikes')]}"
    if not isinstance(given, Mapping):
        raise NetimputeError(f"net_dependence maps kinds of rule to pairs of networks, {example}.")
    rules = []
    for kind, pairs in given.items():
        check_choice(kind, RULE_KINDS, "kind of rule")
        if pairs is None:
            continue
        several = isinstance(pairs, Sequence) and not any(isinstance(pair, str) for pair in pairs)
        for pair in pairs if several else [pairs]:
            if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
                raise NetimputeError(f"A rule names two networks, {example}; got {pair!r}.")
            first, second = (check_choice(name, networks, "network") for name in pair)
            if first == second:
                raise NetimputeError(f"A rule pairs '{first}' with itself. Name two networks.")
            rules.append(Rule(kind, first, second))
    return tuple(dict.fromkeys(rules))


def deduce(networks: Mapping[str, Network], rules: Sequence[Rule]) -> Deduction:
    """Apply the rules to unknown cells until nothing more follows."""
    names = {name for rule in rules for name in (rule.first, rule.second)}
    present = {name: networks[name].ties > 0 for name in names}
    absent = {name: networks[name].ties == 0 for name in names}

    def learn(known: dict[str, BoolArray], name: str, cells: BoolArray) -> bool:
        new = cells & ~present[name] & ~absent[name]
        network = networks[name]
        known[name] |= new if network.directed else new | network.blocks.transposed(new)
        return bool(new.any())

    def apply(rule: Rule) -> bool:
        a, b = rule.first, rule.second
        if rule.kind == "necessary":
            return learn(absent, b, absent[a]) | learn(present, a, present[b])
        return learn(absent, b, present[a]) | learn(absent, a, present[b])

    while sum(apply(rule) for rule in rules):
        pass
    broken = {
        rule: present[rule.second] & (absent if rule.kind == "necessary" else present)[rule.first]
        for rule in rules
    }
    return Deduction(
        present, absent, {rule: cells for rule, cells in broken.items() if cells.any()}
    )
