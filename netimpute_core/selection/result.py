"""A finished selection: each target's predictors, why each candidate is in or out, and edits."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

from netimpute_core.errors import NetimputeError, check_choice, counted
from netimpute_core.events import Event

# `{}` stands for the candidate's `because`.
REASONS_IN = {
    "correlated": "It predicts the values.",
    "gaps": "It predicts who has gaps.",
    "indirect": "It helps to predict {}, an incomplete predictor.",
    "flag": "It marks the people without partners, for whom {} is undefined.",
    "always": "A tie model always has it.",
    "added": "You added it.",
}
REASONS_OUT = {
    "weak": "Its correlation is too small.",
    "twin": "It says nearly the same as {}.",
    "inflated": "The other predictors together say nearly the same.",
    "dropped": "It needs {}, which is not imputed.",
    "removed": "You removed it.",
}


class Candidate(NamedTuple):
    """An attribute, a feature or a dyad term that might predict one target.

    `kind` is "attribute", "feature", "term" or "endogenous". `attribute` and `network` are what it
    is computed from. The two correlations are with the target's values and with its gaps.
    """

    name: str
    kind: str
    attribute: str | None
    network: str | None
    with_values: float
    with_gaps: float
    reason: str = "weak"
    because: str = ""
    step: int = 1

    @property
    def chosen(self) -> bool:
        return self.reason in REASONS_IN

    @property
    def relevance(self) -> float:
        return max(self.with_values, self.with_gaps)

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(name for name in (self.attribute, self.network) if name is not None)

    @property
    def explanation(self) -> str:
        return (REASONS_IN if self.chosen else REASONS_OUT)[self.reason].format(self.because)


@dataclass(frozen=True, repr=False)
class Entry:
    """The candidate predictors of one attribute or network, as `kind` says."""

    kind: str
    candidates: tuple[Candidate, ...]

    @cached_property
    def chosen(self) -> tuple[Candidate, ...]:
        return tuple(each for each in self.candidates if each.chosen)

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.chosen)

    @property
    def step(self) -> dict[str, int]:
        return {each.name: each.step for each in self.chosen}

    @property
    def relevance(self) -> dict[str, float]:
        return {each.name: each.relevance for each in self.chosen}

    @property
    def predictors(self) -> list[str]:
        return [each.name for each in self.chosen if each.kind == "attribute"]

    @property
    def net_features(self) -> list[str]:
        return [each.name for each in self.chosen if each.kind == "feature"]

    @property
    def dyad_terms(self) -> list[str]:
        return list(self.units) if self.kind == "network" else []

    @property
    def attrs(self) -> list[str]:
        """The attributes that its predictors are computed from."""
        return list(dict.fromkeys(c.attribute for c in self.chosen if c.attribute is not None))

    @property
    def nets(self) -> list[str]:
        return list(dict.fromkeys(c.network for c in self.chosen if c.network is not None))

    def __repr__(self) -> str:
        if self.kind == "network":
            count = counted(len(self.chosen), "dyad term")
        else:
            count = counted(len(self.predictors), "attribute")
            count += f" + {counted(len(self.net_features), 'network feature')}"
        # Joined by a character at which lines are not broken.
        units = ", ".join(f"{each.name}\0[step\0{each.step}]" for each in self.chosen)
        lines = textwrap.wrap(units, 76, break_long_words=False, break_on_hyphens=False)
        return "\n    ".join([f"({self.kind}): {count}", *lines]).replace("\0", " ")


@dataclass(frozen=True, repr=False)
class Selection:
    """The result of `netquickpred`.

    `screened` has an entry for everything incomplete, so that an edit can bring any of it back.

    `attributes` and `networks` name all that the study had, complete or not.
    """

    targets: tuple[str, ...]
    screened: Mapping[str, Entry]
    attributes: tuple[str, ...]
    networks: tuple[str, ...]
    mincor: float
    steps: int
    collin_method: str
    collin_threshold: float
    use_missingness: bool
    measure_set: tuple[str, ...]
    log: tuple[Event, ...] = ()

    @property
    def events(self) -> list[str]:
        return [event.message for event in self.log]

    @cached_property
    def dropped(self) -> tuple[str, ...]:
        """The incomplete items that no target needs, and no predictor that the user added."""
        needed, waiting = set(self.targets), list(self.targets)
        while waiting:
            name = waiting.pop()
            for each in self.screened[name].chosen:
                if name in self.targets or each.reason == "added":
                    waiting += [s for s in each.sources if s in self.screened and s not in needed]
                    needed.update(each.sources)
        return tuple(name for name in self.screened if name not in needed)

    @cached_property
    def predictors(self) -> Mapping[str, Entry]:
        """An entry for each target, then for whatever else must be imputed for their sake."""
        others = [name for name in self.screened if name not in (*self.targets, *self.dropped)]
        return {
            name: self._without_dropped(self.screened[name]) for name in (*self.targets, *others)
        }

    @property
    def keep(self) -> dict[str, list[str]]:
        return self._by_kind(dropped=False)

    @property
    def drop(self) -> dict[str, list[str]]:
        return self._by_kind(dropped=True)

    def with_predictor(self, target: str, name: str) -> Selection:
        return self._edit(target, name, "added")

    def without_predictor(self, target: str, name: str) -> Selection:
        return self._edit(target, name, "removed")

    def to_dict(self) -> dict[str, Any]:
        """Return the selection as plain JSON values."""
        plain = {field.name: getattr(self, field.name) for field in fields(self)}
        plain = {key: list(v) if isinstance(v, tuple) else v for key, v in plain.items()}
        plain["screened"] = [
            [name, entry.kind, [list(each) for each in entry.candidates]]
            for name, entry in self.screened.items()
        ]
        plain["events"] = [[event.message, event.warning] for event in plain.pop("log")]
        plain["collin_threshold"] = repr(self.collin_threshold)  # JSON has no infinity
        return plain

    @classmethod
    def from_dict(cls, plain: Mapping[str, Any]) -> Selection:
        try:
            given: dict[str, Any] = {
                key: tuple(v) if isinstance(v, list) else v for key, v in plain.items()
            }
            given["screened"] = {
                name: Entry(kind, tuple(Candidate(*each) for each in candidates))
                for name, kind, candidates in plain["screened"]
            }
            given["log"] = tuple(Event(*each) for each in given.pop("events"))
            given["collin_threshold"] = float(plain["collin_threshold"])
            selection = cls(**given)
            for name in selection.targets:
                check_choice(name, selection.screened, "target")
        except (KeyError, TypeError, ValueError) as error:
            raise NetimputeError(
                "The stored selection of predictors is damaged. Select the predictors again."
            ) from error
        return selection

    def __repr__(self) -> str:
        pruning = self.collin_method
        if pruning != "none":
            pruning += f" (threshold {self.collin_threshold:g})"
        lines = [
            "netquickpred: predictors for each target",
            f"mincor: {self.mincor:g}  steps: {self.steps}  collinearity: {pruning}",
            f"missingness screen: {'on' if self.use_missingness else 'off'}",
            f"Targets: {', '.join(self.targets)}",
        ]
        if self.dropped:
            lines.append(
                f"Dropped (not needed, unless a formula or rule uses it): {', '.join(self.dropped)}"
            )
        lines += [f"- {name} {entry!r}" for name, entry in self.predictors.items()]
        return "\n".join(lines + [f"Warning: {each.message}" for each in self.log if each.warning])

    def _by_kind(self, dropped: bool) -> dict[str, list[str]]:
        return {
            kind: [name for name in names if (name in self.dropped) == dropped]
            for kind, names in (("attributes", self.attributes), ("networks", self.networks))
        }

    def _without_dropped(self, entry: Entry) -> Entry:
        def checked(candidate: Candidate) -> Candidate:
            lost = [name for name in candidate.sources if name in self.dropped]
            if lost and candidate.chosen:
                return candidate._replace(reason="dropped", because=lost[0])
            return candidate

        return Entry(entry.kind, tuple(map(checked, entry.candidates))) if self.dropped else entry

    def _edit(self, target: str, name: str, reason: str) -> Selection:
        shown = self.predictors[check_choice(target, self.predictors, "target")]
        by_name = {each.name: each for each in shown.candidates}
        old = by_name[check_choice(name, by_name, f"predictor of '{target}' called")]
        if old.chosen == (reason == "added"):
            return self
        if old.kind == "endogenous":
            raise NetimputeError(f"'{name}' belongs to the tie model and cannot be removed here.")
        new = old._replace(reason=reason, because="", step=1)
        candidates = tuple(new if c.name == name else c for c in self.screened[target].candidates)
        return replace(self, screened={**self.screened, target: Entry(shown.kind, candidates)})
