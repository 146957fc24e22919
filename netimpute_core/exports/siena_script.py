"""A script for RSiena that fits an actor-oriented model to each completed data set, and pools."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from netimpute_core.analysis.pooling.analyses import Analysis
from netimpute_core.analysis.pooling.ready_made import across_waves
from netimpute_core.analysis.pooling.rubin import check_several
from netimpute_core.errors import NetimputeError, check_choice
from netimpute_core.exports.base import Export, File
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.siena import coded_rows
from netimpute_core.exports.text import guard_note, number_text, people_csv
from netimpute_core.measures.features import distinct_name
from netimpute_core.study.study import Study

SCRIPT = "rsiena/fit_and_pool.R"
_MOST_STEPS = 20  # of a behaviour, which changes by one at a time
_TAKEN = (
    "if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA NA_integer_ "
    "NA_real_ NA_character_ NA_complex_ T F k people data effects nodeSets getDocumentation"
)


@dataclass(frozen=True)
class SienaModel:
    """`networks` and `behaviour` name each wave in order of time. `covariates` are constant."""

    networks: tuple[str, ...]
    behaviour: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()

    def regressions(self, study: Study) -> list[Analysis]:
        """Return those that say the same from each wave to the next, for the imputation."""
        texts = across_waves(study, self.networks, self.behaviour, self.covariates)
        return [Analysis("regression", text) for text in texts]

    def check(self, study: Study) -> None:
        waves = [study.networks[check_choice(k, study.networks, "network")] for k in self.networks]
        for name in (*self.behaviour, *self.covariates):
            check_choice(name, study.attributes, "variable")
        if len(set(self.networks)) < max(len(waves), 2):
            raise NetimputeError("Choose two or more different networks, in order of time.")
        if len({each.directed for each in waves}) > 1 or any(each.weighted for each in waves):
            raise NetimputeError(
                "RSiena needs ties of 0 and 1, and waves that are all directed or all undirected."
            )
        if self.behaviour and len(self.behaviour) != len(waves):
            raise NetimputeError(
                f"Choose the behaviour at each of the {len(waves)} waves, or none."
            )
        if len({study.attributes[name].levels for name in self.behaviour}) > 1:
            raise NetimputeError("The behaviour needs the same type and categories at each wave.")
        for each in (study.attributes[name] for name in self.behaviour):
            _check_behaviour(each.name, each.values, each.levels)


def _check_behaviour(name: str, values: np.ndarray, levels: tuple[str, ...] | None) -> None:
    known = values[np.isfinite(values)]
    if len(levels or ()) > 2 or (known % 1).any() or (len(known) and np.ptp(known) > _MOST_STEPS):
        raise NetimputeError(
            f"RSiena needs a behaviour in a few whole steps, such as 1 to 5, and '{name}' is not "
            "like that. Recode it, and impute it by a method that draws observed values."
        )


def siena_script(source: Imputations, model: SienaModel) -> Export:
    study, fit = source.study, source.fit
    check_several(fit.m)
    source.require_matrices()
    model.check(study)
    for name in model.behaviour:
        for chain in fit.chains:
            _check_behaviour(name, np.asarray(chain.values.get(name, ()), np.float64), None)
    network, behaviour, *covariates = _r_names(model)
    stems = [f"wave{k}" for k in range(1, len(model.networks) + 1)]
    files = [File.of_text("rsiena/people.csv", people_csv, study.ids, source.guard_formulas)]
    for k in source.numbers:
        files.append(File.of_text(f"rsiena/variables_{k}.csv", _variables, source, model, k))
        for stem, name in zip(stems, model.networks, strict=True):
            files.append(File.of_text(f"rsiena/{stem}_{k}.dat", coded_rows, source, name, k, False))
    lines = _model_lines(study, model, stems, network, behaviour, covariates)
    filled = {
        "M": str(fit.m),
        "SEED": str(fit.seed % 10**9),
        "LIMIT": _limit(study, model, network),
        "MODEL": "\n".join(f"  {line}" for line in lines),
    }
    template = Path(__file__).with_suffix(".R").read_text(encoding="utf-8")
    script = re.sub("@([A-Z]+)@", lambda found: filled[found[1]], template)
    note = (
        f"{SCRIPT} fits an actor-oriented model to each completed data set with RSiena, and pools. "
        "Its first lines say how to run it. People are in the order of people.csv."
    )
    notes = [note, *guard_note(study.ids, source.guard_formulas)]
    return Export([File.of_text(SCRIPT, iter, [script]), *files], notes)


def _r_names(model: SienaModel) -> list[str]:
    """Name the network, the behaviour and the covariates. Only letters and digits get into R."""
    firsts = (model.networks[0], (*model.behaviour, "behaviour")[0])
    taken, names = set(_TAKEN.split()), []
    for name in (*(re.sub(r"[\W_]*[0-9]+$", "", each) for each in firsts), *model.covariates):
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        plain = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:30]
        names.append(distinct_name(plain if plain[:1].isalpha() else f"v{plain}", taken))
        taken.add(names[-1])
    return names


def _variables(source: Imputations, model: SienaModel, number: int) -> Iterator[str]:
    """Categories are numbered from 0, and so is a behaviour that would be below it."""
    completed = source.fit.completed(number).attributes
    drawn = [
        each
        for chain in source.fit.chains
        for k, each in chain.values.items()
        if k in model.behaviour
    ]
    given = [source.study.attributes[name].values for name in model.behaviour]
    lowest = np.nanmin(np.concatenate([[0.0], *given, *drawn]))
    columns = {"person": np.arange(1.0, source.study.size + 1)}
    columns |= {f"b{k}": completed[x].values - lowest for k, x in enumerate(model.behaviour, 1)}
    columns |= {f"x{k}": completed[x].values for k, x in enumerate(model.covariates, 1)}
    yield ",".join(columns) + "\n"
    for row in np.column_stack(list(columns.values())).tolist():
        yield ",".join(map(number_text, row)) + "\n"


def _model_lines(
    study: Study,
    model: SienaModel,
    stems: list[str],
    network: str,
    behaviour: str,
    covariates: list[str],
) -> Iterator[str]:
    directed, waves = (
        study.networks[model.networks[0]].directed,
        ", ".join(map('"{}"'.format, stems)),
    )
    # Without allowOnly = FALSE, the effects could differ between data sets.
    yield f"{network} <- sienaDependent(read_waves(c({waves}), k), allowOnly = FALSE)"
    if model.behaviour:
        columns = ", ".join(f"people$b{k}" for k in range(1, len(stems) + 1))
        yield f'{behaviour} <- sienaDependent(cbind({columns}), type = "behavior", allowOnly = FALSE)'
    for k, name in enumerate(covariates, 1):
        yield f"{name} <- coCovar(as.numeric(people$x{k}))"
    parts = [network, *[behaviour] * bool(model.behaviour), *covariates]
    yield f"data <- sienaDataCreate({', '.join(parts)})"
    yield "effects <- getEffects(data)"

    def include(effects: str, owner: str, other: str = "") -> str:
        rest = f', interaction1 = "{other}"' * bool(other)
        return f'effects <- includeEffects(effects, {effects}, name = "{owner}"{rest})'

    selection = "egoX, altX, simX" if directed else "egoPlusAltX, simX"
    yield include("gwespFF, inPop" if directed else "gwesp", network)
    if model.behaviour:
        yield include(selection, network, behaviour) + " # selection"
        yield include("avSim", behaviour, network) + " # influence"
    for name, given in zip(covariates, model.covariates, strict=True):
        levels = study.attributes[given].levels
        yield include("sameX" if levels else selection, network, name)
        if model.behaviour and len(levels or ()) <= 2:
            yield include("effFrom", behaviour, name)


def _limit(study: Study, model: SienaModel, network: str) -> str:
    waves = [study.networks[name] for name in model.networks]
    if any(each.limit is None for each in waves):
        return ""
    most = max(max(each.limit or 0, int((each.ties > 0).sum(axis=1).max())) for each in waves)
    return f",\n      MaxDegree = c({network} = {most})"
