"""Every option of a run, declared once: menus, help texts and checks are drawn from here."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from netimpute_core.chains import option_readers as read
from netimpute_core.chains.option_readers import Number, OneOf, SomeOf
from netimpute_core.dyads.endogenous import read_decay, read_endogenous
from netimpute_core.measures.registry import expand_measure_set
from netimpute_core.methods.registry import METHODS
from netimpute_core.selection.quickpred import COLLINEARITY_METHODS
from netimpute_core.ties.schemes import GIBBS, REHEARSED, SCHEMES

PRESETS = {
    "recommended": "Our own models, for results to publish.",
    "paper": "The method as Krause published it, for teaching and comparison.",
}


@dataclass(frozen=True)
class Option:
    """`default` is that of the recommended preset. None leaves the option unset."""

    label: str
    description: str
    read: read.Reader
    default: Any = None
    in_r: str | None = None


OPTIONS = {
    "m": Option(
        "Imputations",
        "How many completed data sets to make. Each comes from a chain of its own.",
        Number(1, 1000, whole=True),
        5,
        "m",
    ),
    "maxit": Option(
        "Iterations",
        "How often each chain goes through everything that is incomplete.",
        Number(1, 10_000, whole=True),
        20,
        "maxit",
    ),
    "seed": Option(
        "Seed",
        "The same seed gives the same imputations. Without one, a seed is drawn and recorded.",
        Number(0, 2**53 - 1, whole=True),
        in_r="seed",
    ),
    "method": Option(
        "Method",
        "How missing values are drawn: one method for all, or one for each target.",
        read.methods,
        "shrinkage",
        "method",
    ),
    "category_method": Option(
        "Method for categories",
        "Used for three or more categories whenever the chosen method draws only numbers.",
        OneOf({name: each.description for name, each in METHODS.items() if each.categories}),
        "shrinkage",
    ),
    "method_options": Option(
        "Tuning", "The methods' tuning parameters, by method or by target.", read.tuning, {}
    ),
    "donors": Option(
        "Donors",
        "From how many similar people or pairs a value is borrowed. Unset, each method has its own.",
        Number(1, 10_000, whole=True),
        in_r="donors",
    ),
    "models": Option(
        "Formulas",
        "Terms that a target's model must hold in full. Give the analysis that you plan.",
        read.formulas,
        (),
        "models",
    ),
    "targets": Option(
        "Targets",
        "What has to be imputed. Other incomplete items keep their gaps unless a target needs them.",
        read.names,
        in_r="targets",
    ),
    "shift": Option(
        "Shift",
        "What if the absent differ from those like them. By name: an amount added to a variable's "
        "imputed values (to the log odds, for two categories), or a factor for the odds of a "
        "network's imputed ties.",
        read.amounts,
        {},
    ),
    "measure_set": Option(
        "Network measures",
        "The measures of a person's position that help to predict variables.",
        lambda value, _: expand_measure_set(value),
        "core",
        "measure_set",
    ),
    "weights": Option(
        "Meaning of tie weights",
        "What a weight means to the measures that follow paths, such as betweenness.",
        OneOf(
            {
                "strength": "A larger weight is a closer tie.",
                "distance": "A larger weight is farther, as in R.",
            }
        ),
        "strength",
    ),
    "predictor_selection": Option(
        "Predictor selection",
        "Use all predictors, or those that correlate with each target.",
        read.selection,
        "all",
        "predictor_selection",
    ),
    "mincor": Option(
        "Smallest correlation",
        "A predictor is selected if it correlates this much with the target or with its gaps.",
        Number(0, 1),
        0.1,
        "mincor",
    ),
    "steps": Option(
        "Steps",
        "1 selects direct predictors, 2 also the predictors of incomplete ones, and so on.",
        Number(1, 100, whole=True),
        3,
        "steps",
    ),
    "collin_method": Option(
        "Pruning",
        "How selected predictors that say nearly the same are thinned.",
        OneOf(COLLINEARITY_METHODS),
        "pairwise",
        "collin_method",
    ),
    "collin_threshold": Option(
        "Pruning threshold",
        "The correlation (unset: 0.9) or variance inflation (unset: 10) above which one goes.",
        Number(0, math.inf),
        in_r="collin_threshold",
    ),
    "pca": Option(
        "Predictor budget",
        "Above this many columns, predictors give way to their principal components. The "
        "shrinkage method and the rehearsed tie model keep all predictors instead.",
        read.budget,
        {"ratio": 3, "min": 5, "rule": "paper"},
        "PCA",
    ),
    "pca_attributes": Option(
        "Budget for variables",
        "Replaces the predictor budget for variables.",
        read.budget,
        in_r="PCA_attributes",
    ),
    "pca_networks": Option(
        "Budget for networks",
        "Replaces the predictor budget for networks.",
        read.budget,
        in_r="PCA_networks",
    ),
    "other_net_predictors": Option(
        "Degrees in other networks",
        "How people's degrees in the other networks enter a tie model.",
        OneOf({"raw": "As they are.", "pca": "As principal components."}),
        "raw",
        "other_net_predictors",
    ),
    "visit_order": Option(
        "Order of visits",
        "The order in which a chain goes through the incomplete items.",
        OneOf(
            {
                "networks_first": "Networks, then variables, then those that have a formula.",
                "random": "A random order for each chain, as in R.",
            }
        ),
        "networks_first",
    ),
    "net_update": Option(
        "Tie model",
        "How missing ties are drawn.",
        OneOf({name: each.description for name, each in SCHEMES.items()}),
        REHEARSED.name,
        "net_update",
    ),
    "net_init": Option(
        "Starting ties",
        "What the missing ties are before the first iteration.",
        OneOf({"zero": "No tie.", "sample": "Drawn from the observed cells."}),
        "zero",
        "net_init",
    ),
    "net_sweeps": Option(
        "Sweeps",
        "How often the Gibbs tie model redraws each missing tie in one iteration.",
        Number(1, 1000, whole=True),
        1,
        "net_sweeps",
    ),
    "net_ridge": Option(
        "Ridge",
        "Shrinks the coefficients of the Gibbs tie model. With the scale 'epv', it shrinks more "
        "where there are few ties for each predictor.",
        read.ridge,
        0,
        "net_ridge",
    ),
    "net_endo_terms": Option(
        "Terms from the network itself",
        "What the Gibbs and simultaneous tie models learn from the ties around a pair.",
        lambda value, _: read_endogenous(value),
        ("reciprocity", "twopath"),
        "net_endo_terms",
    ),
    "net_gw_decay": Option(
        "Decay",
        "For the geometrically weighted terms: a larger decay lets further partners count longer.",
        lambda value, _: read_decay(value),
        0.69,
        "net_gw_decay",
    ),
    "net_random_intercepts": Option(
        "Random intercepts",
        "Draw ties from a mixed model. It helps where single ties are missing, not whole people.",
        SomeOf(
            {"ego": "For each sender.", "alter": "For each receiver.", "dyad": "For each pair."}
        ),
        (),
        "net_random_intercepts",
    ),
}

_PAPER = {
    "method": "pmm",
    "category_method": "polyreg",
    "weights": "distance",
    "visit_order": "random",
    "net_update": GIBBS.name,
}


def preset_defaults(preset: str) -> dict[str, Any]:
    defaults = {name: option.default for name, option in OPTIONS.items()}
    return defaults | _PAPER if preset == "paper" else defaults
