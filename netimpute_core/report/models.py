"""Each target's model, and the choice of predictors, in the words of a methods section."""

from __future__ import annotations

from collections.abc import Iterator

from netimpute_core.chains.method_choices import choose_method
from netimpute_core.chains.plan import COPIED, DERIVED
from netimpute_core.chains.result import Fit
from netimpute_core.chains.vocabulary import endogenous_terms, node_variables
from netimpute_core.errors import counted
from netimpute_core.formulas.formula import Formula
from netimpute_core.measures.features import Feature
from netimpute_core.measures.registry import expand_measure_set
from netimpute_core.methods.registry import METHODS
from netimpute_core.numerics.budget import Budget
from netimpute_core.report.wording import named, series

# A method that is not listed goes by its name.
_METHODS = {
    "pmm": "predictive mean matching",
    "midastouch": "predictive mean matching with distance-weighted donors",
    "norm": "Bayesian linear regression",
    "norm.boot": "linear regression on a bootstrap sample",
    "norm.nob": "linear regression without parameter uncertainty",
    "norm.predict": "linear prediction without noise",
    "mean": "the observed mean",
    "sample": "random draws from the observed values",
    "cart": "a classification or regression tree",
    "rf": "a random forest",
    "polyreg": "multinomial logistic regression",
    "ordinal": "proportional-odds regression with shrinkage priors",
    "count": "zero-inflated negative binomial regression with shrinkage priors",
}
_WITHOUT_PREDICTORS = ("mean", "sample")
_USUALLY_REPORTED = ("donors", "ntree")
_INTERCEPTS = {"ego": "senders", "alter": "receivers", "dyad": "pairs"}


def describe_model(fit: Fit, target: str) -> str:
    """Describe a target's model, in words that follow "imputed by"."""
    if fit.methods[target] == COPIED:
        return "copying the value of the group"
    if fit.methods[target] == DERIVED:
        return f"computing {fit.study.design.derived[target]}"
    if target in fit.study.attributes:
        return _univariate(fit, target, len(fit.study.attributes[target].levels or ()))
    settings, network = fit.settings, fit.study.networks[target]
    scheme = settings.scheme
    if scheme.own_terms:
        return scheme.words + ", with weights drawn from similar observed ties" * network.weighted
    terms = endogenous_terms(fit.study, settings, target)
    details = [f"endogenous terms: {', '.join(terms) or 'none'}"]
    if any(term.startswith("gw") for term in terms):
        decays = dict.fromkeys(f"{value:g}" for value in vars(settings.net_gw_decay).values())
        details.append(f"decay {series(decays)}")
    if scheme.sweeps:
        details.append(f"{counted(settings.net_sweeps, 'sweep')} in each iteration")
        if ridge := settings.net_ridge.strength:
            scale = ", scaled by events per predictor" * settings.net_ridge.by_events
            details.append(f"ridge penalty {ridge:g}{scale}")
        model = "predictive mean matching" if network.weighted else "a logistic regression"
        return f"{scheme.words} from {model} ({'; '.join(details)})"
    if settings.net_random_intercepts:
        groups = series(_INTERCEPTS[name] for name in settings.net_random_intercepts)
        model = f"predictive mean matching on a linear model with random intercepts for {groups}"
    else:
        model = _univariate(fit, target, 0 if network.weighted else 2)
    return f"{scheme.words} from {model} ({'; '.join(details)})"


def _univariate(fit: Fit, target: str, levels: int) -> str:
    kind = fit.study.attributes[target].kind if target in fit.study.attributes else ""
    choice = choose_method(fit.settings, target, levels, [], kind)
    tuning = {
        key: f"{key} = {value:g}"
        for key, value in choice.tuning.items()
        if key in _USUALLY_REPORTED or value != choice.method.parameters[key].default
    }
    if choice.name != "shrinkage":
        words = _METHODS.get(choice.name, f"the method '{choice.name}'")
    elif levels:
        words = f"Bayesian {'multinomial ' * (levels > 2)}logistic regression with shrinkage priors"
        tuning.pop("donors", None)
    else:
        may_pass = fit.engine > 1 and bool(fit.settings.models)
        words = (
            "Bayesian linear regression with shrinkage priors and residuals from near donors, "
            f"rounded{' within the observed range' * may_pass} to the nearest observed value"
        )
    return words + f" ({', '.join(tuning.values())})" * bool(tuning)


def univariate_methods(fit: Fit) -> dict[str, str]:
    """Return the univariate method of each attribute, and of each network that is drawn by one."""
    methods = {k: fit.methods[k] for k in fit.imputed_attributes if fit.methods[k] in METHODS}
    for name in fit.imputed_networks:
        if fit.settings.ties_by_method:
            levels = 0 if fit.study.networks[name].weighted else 2
            methods[name] = choose_method(fit.settings, name, levels, []).name
    return methods


def guided_by(fit: Fit, formula: Formula) -> list[str]:
    """Name the targets on a formula's right side whose models take that formula into account."""
    if formula.response not in fit.study.attributes:
        return []
    known = node_variables(fit.study)
    shrunk = [name for name, method in univariate_methods(fit).items() if METHODS[method].shrinks]
    measured = [each.network for x in formula.variables if isinstance(each := known[x], Feature)]
    return [
        *(name for name in formula.variables if name in shrunk and name in fit.study.attributes),
        *(name for name in dict.fromkeys(measured) if name in _shrunk_networks(fit)),
    ]


def _shrunk_networks(fit: Fit) -> list[str]:
    return fit.imputed_networks if fit.settings.scheme.shrinks else []


def can_attend_to(fit: Fit, formula: Formula) -> bool:
    """Whether the run's methods would make any use of an analysis formula."""
    return formula.response in _predicted(fit) or bool(guided_by(fit, formula))


def _predicted(fit: Fit) -> list[str]:
    """Name the targets whose method uses predictors."""
    methods = univariate_methods(fit)
    return [
        name
        for name in fit.methods
        if methods.get(name, fit.methods[name]) not in (*_WITHOUT_PREDICTORS, DERIVED, COPIED)
    ]


def describe_predictors(fit: Fit) -> Iterator[str]:
    settings, selection, study = fit.settings, fit.selection, fit.study
    measures = settings.measure_set if selection is None else selection.measure_set
    subject = "Predictors" if selection is None else "Candidate predictors"
    variables = [name for name in study.attributes if name not in fit.gaps_left]
    networks = [each for name, each in study.networks.items() if name not in fit.gaps_left]
    predicted = set(_predicted(fit))
    pool = ["the other variables"] * (len(variables) > 1)
    if networks and measures:
        weighted = any(network.weighted for network in networks)
        weights = f" (tie weights counted as {settings.weights}s)" * weighted
        pool.append(f"{_measure_set(measures)}, recomputed as the data changed{weights}")
    if pool and predicted & set(variables):
        yield f"{subject} of variables were {series(pool)}."
    sources = ["the variables of both people"] * bool(variables)
    sources += ["the other networks"] * (len(networks) > 1)
    if sources and predicted & set(study.networks):
        yield f"{subject} of ties also included {series(sources)}."
    if selection is not None:
        yield from _describe_selection(fit)
    yield from _describe_budgets(fit)


def _measure_set(measures: tuple[str, ...]) -> str:
    for name in ("core", "full"):
        if set(measures) == set(expand_measure_set(name)):
            return f"the {name} set of measures of network position and of partners' variables"
    return f"the network measures {series(measures)}"


def _describe_selection(fit: Fit) -> Iterator[str]:
    selection = fit.selection
    assert selection is not None
    pruning = {
        "pairwise": f", pruning pairs that correlated above {selection.collin_threshold:g}",
        "vif": f", pruning variance inflation above {selection.collin_threshold:g}",
    }.get(selection.collin_method, "")
    yield (
        f"From these, netquickpred selected those that correlated at least {selection.mincor:g} "
        f"in size with a target{' or with its missingness' * selection.use_missingness}, in up to "
        f"{counted(selection.steps, 'step')}{pruning}."
    )
    edits = [
        f"{named(names)} {'was' if len(names) == 1 else 'were'} {reason} for '{target}'"
        for target, entry in selection.predictors.items()
        for reason in ("added", "removed")
        if (names := [each.name for each in entry.candidates if each.reason == reason])
    ]
    if edits:
        yield f"By hand, {series(edits, '; ')}."


def _describe_budgets(fit: Fit) -> Iterator[str]:
    """Describe the predictor budgets, which apply only to models without shrinkage."""
    settings = fit.settings
    shrunk = {name for name, method in univariate_methods(fit).items() if METHODS[method].shrinks}
    targets: dict[Budget, list[str]] = {}
    for name in _predicted(fit):
        own = settings.pca_attributes if name in fit.study.attributes else settings.pca_networks
        if name not in (*shrunk, *_shrunk_networks(fit)):
            targets.setdefault(own or settings.pca, []).append(name)
    for budget, names in targets.items():
        where = "" if len(names) == len(fit.methods) else f" of {named(names)}"
        limits = [] if budget.n is None else [f"{budget.n:g}"]
        if budget.ratio is not None:
            least = f" (but at least {budget.min:g})" if budget.min else ""
            rarer = ", counting the rarer value of a binary target" * (budget.rule == "package")
            limits.append(f"one for every {budget.ratio:g} observed values{least}{rarer}")
        if budget.n == 0:
            yield f"The predictor budget{where} was 0, so these automatic predictors were left out."
        elif limits:
            yield (
                f"Where the predictors{where} numbered more than {' or '.join(limits)}, they were "
                "replaced by that many principal components."
            )
