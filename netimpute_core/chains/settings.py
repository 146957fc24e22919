"""The checked, frozen settings of a run."""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from netimpute_core.chains.option_readers import EVERY_TARGET
from netimpute_core.chains.options import OPTIONS, PRESETS, preset_defaults
from netimpute_core.dyads.endogenous import Decay
from netimpute_core.errors import NetimputeError, check_choice
from netimpute_core.formulas.formula import Formula
from netimpute_core.numerics.budget import Budget
from netimpute_core.selection.result import Selection
from netimpute_core.ties.schemes import SCHEMES, SIMULTANEOUS, Scheme
from netimpute_core.ties.task import Ridge

# What an R script, or habit from the other functions, would bring.
_OTHER_NAMES = {
    "printFlag": "verbose",
    "print_flag": "verbose",
    "net_list": "networks",
    "n_components": "pca",
    "id_col": "id",
    "net_directed": "directed",
}


@dataclass(frozen=True, eq=False)
class Settings:
    """`options.py` describes the fields.

    `written` has every option as it would be typed, and `chosen` names those that the user set.
    """

    preset: str
    written: Mapping[str, Any]
    chosen: tuple[str, ...]
    m: int
    maxit: int
    seed: int
    method: Mapping[str, str]
    category_method: str
    method_options: Mapping[str, Mapping[str, float]]
    donors: int | None
    models: tuple[Formula, ...]
    targets: tuple[str, ...] | None
    shift: Mapping[str, float]
    measure_set: tuple[str, ...]
    weights: str
    predictor_selection: str | Selection
    mincor: float
    steps: int
    collin_method: str
    collin_threshold: float | None
    pca: Budget
    pca_attributes: Budget | None
    pca_networks: Budget | None
    other_net_predictors: str
    visit_order: str
    net_update: str
    net_init: str
    net_sweeps: int
    net_ridge: Ridge
    net_endo_terms: tuple[str, ...]
    net_gw_decay: Decay
    net_random_intercepts: tuple[str, ...]

    @property
    def as_published(self) -> bool:
        """Whether measures are taken as in the paper: exactly, and across all classes."""
        return self.preset == "paper"

    @property
    def scheme(self) -> Scheme:
        return SCHEMES[self.net_update]

    @property
    def ties_by_method(self) -> bool:
        """Whether ties are drawn by a univariate method, as variables are."""
        return self.scheme.all_at_once and not self.net_random_intercepts

    def with_options(self, **options: Any) -> Settings:
        """These settings, seed included, with some options changed."""
        return _read(self.preset, {**self.written, **options}, (*self.chosen, *options))

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON. It holds the defaults too, so that it means the same if they change."""
        options = options_to_json(self.written)
        return {"preset": self.preset, "chosen": list(self.chosen), "options": options}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Settings:
        written = preset_defaults(stored["preset"]) | options_from_json(stored["options"])
        return _read(stored["preset"], written, stored["chosen"])


def make_settings(preset: str = "recommended", **options: Any) -> Settings:
    """An option that is absent or None takes the preset's default."""
    written = preset_defaults(check_choice(preset, PRESETS, "preset"))
    for name in options.keys() & _OTHER_NAMES.keys():
        raise NetimputeError(f"There is no option '{name}'. Here it is '{_OTHER_NAMES[name]}'.")
    chosen = {
        check_choice(name, OPTIONS, "option"): value
        for name, value in options.items()
        if value is not None
    }
    written |= {"seed": secrets.randbelow(1_000_000_000)} | chosen
    if len(
        OPTIONS["net_random_intercepts"].read(
            written["net_random_intercepts"], "net_random_intercepts"
        )
    ):
        if chosen.get("net_update", SIMULTANEOUS.name) != SIMULTANEOUS.name:
            raise NetimputeError(
                f"Random intercepts do not work with net_update='{chosen['net_update']}'. "
                "Choose 'simultaneous', or leave the random intercepts out."
            )
        written["net_update"] = SIMULTANEOUS.name
    return _read(preset, written, chosen)


def options_to_json(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: value.to_dict() if isinstance(value, Selection) else _plain(value)
        for name, value in options.items()
    }


def options_from_json(stored: Mapping[str, Any]) -> dict[str, Any]:
    options = {check_choice(name, OPTIONS, "option"): value for name, value in stored.items()}
    if isinstance(options.get("predictor_selection"), Mapping):
        options["predictor_selection"] = Selection.from_dict(options["predictor_selection"])
    return options


def _read(preset: str, written: Mapping[str, Any], chosen: Iterable[str]) -> Settings:
    written = {name: _plain(value) for name, value in written.items()}
    fields: dict[str, Any] = {
        name: None if value is None else OPTIONS[name].read(value, name)
        for name, value in written.items()
    }
    fields["method"] = {EVERY_TARGET: preset_defaults(preset)["method"]} | fields["method"]
    return Settings(preset, written, tuple(dict.fromkeys(chosen)), **fields)


def _plain(value: Any) -> Any:
    """A copy made of dicts, lists and Python's own numbers."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {key or EVERY_TARGET: _plain(each) for key, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | Selection):
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return [_plain(each) for each in items]
    return value
