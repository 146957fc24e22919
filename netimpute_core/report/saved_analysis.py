"""The regression that was last fitted on the Analyse page, if it suits the project's run."""

from __future__ import annotations

from netimpute_core.analysis.pooling.model_data import FAMILIES, Model
from netimpute_core.analysis.pooling.pooled import PooledRegression, pool_regression, read_model
from netimpute_core.errors import NetimputeError
from netimpute_core.project.project import Project


def saved_model(project: Project) -> Model | None:
    """Return the last analysis's model without fitting it, or None if it does not suit the run."""
    fit, formula = project.fit, project.pages.get("analyse.formula")
    family = str(project.pages.get("analyse.family", "gaussian"))
    if fit is None or fit.m < 2 or not isinstance(formula, str) or family not in FAMILIES:
        return None
    try:
        model = read_model(fit.study, formula, family)
    except NetimputeError:  # it was written for other data
        return None
    return None if set(model.networks) & set(fit.gaps_left) else model


def saved_regression(project: Project) -> PooledRegression | None:
    if project.fit is None or (model := saved_model(project)) is None:
        return None
    try:
        return pool_regression(project.fit, model.formula.text, family=model.family)
    except NetimputeError:
        return None
