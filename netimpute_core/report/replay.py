"""A Python script that repeats a run through the public interface, and the data files it reads."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from netimpute_core.analysis.pooling.analyses import Analysis
from netimpute_core.analysis.pooling.pasted import read_pasted
from netimpute_core.chains.options import preset_defaults
from netimpute_core.chains.result import Fit, engine_change
from netimpute_core.chains.settings import options_to_json
from netimpute_core.exports.base import Export, File
from netimpute_core.exports.columns import kind_of
from netimpute_core.exports.names import FILE_NAMES
from netimpute_core.exports.text import matrix_rows
from netimpute_core.measures.features import distinct_name
from netimpute_core.selection.result import Selection
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.design.groups import groupings
from netimpute_core.study.labels import as_text
from netimpute_core.study.rules import Rule
from netimpute_core.study.signed import joined_networks, part_names
from netimpute_core.study.study import Study
from netimpute_core.version import VERSION

SCRIPT = "replay/replay.py"

# No text of the user's goes into this but through `_literal`: not in a comment, not as a name.
_TEMPLATE = '''\
"""Repeats an imputation that was made with netimpute {version}.

Keep this file beside its folder `data`, and start it with: python replay.py
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from netimpute_core import {imports}

DATA = Path(__file__).parent / "data"


def read_json(name):
    return json.loads((DATA / name).read_text(encoding="utf-8"))


{reader}


# Your data as the app understood them, so missing codes are already gaps.
people = read_json("people.json")
data = pd.DataFrame(people["columns"], index=people["ids"])
{categories}networks = {networks}

fit = netmice(
    data,
    networks,
{arguments})
print(fit)

# The sum of all traces changes with the imputed values, so it shows whether they are the same.
traces = [fit.chain_mean, fit.chain_var, fit.net_chain, fit.net_imp_mean, fit.net_imp_var]
trace_sum = sum(trace["value"].sum() for trace in traces)
if np.isclose(trace_sum, {trace_sum}, rtol=1e-12, atol=0):
    print("These are the same imputations as in the app.")
else:
    print("These imputations differ from the app's.", {why})

# Each has .data and .networks. Analyse each by itself and pool the results; never average them.
completed = [complete_netmice(fit, number) for number in range(1, fit.m + 1)]
{analysis}'''
_READ_MATRIX = '''\
def read_matrix(name):
    """People are in the order of the table. nan is an unknown tie."""
    cells = np.loadtxt(DATA / name, delimiter=",", ndmin=2)
    return pd.DataFrame(cells, data.index, data.index)'''
_READ_LIST = '''\
def read_matrix(name):
    """Rows and columns count the table's people from 0. nan is an unknown tie."""
    from scipy.sparse import coo_array

    cells = np.loadtxt(DATA / name, delimiter=",", skiprows=1).reshape(-1, 3)
    return coo_array((cells[:, 2], cells[:, :2].T.astype(int)), shape=(len(data), len(data)))'''
_MOST_IN_MATRICES = 500  # people in several blocks; more have their cells listed


class _Code(str):
    """A piece of Python source, to be written without quoting."""


class _DataFiles:
    """Collects the files beside the script, and gives the call that reads each."""

    def __init__(self, blocks: Blocks) -> None:
        self.files: list[File] = []
        self.blocks = blocks
        self.listed = blocks.count > 1 and len(blocks.of) > _MOST_IN_MATRICES

    def json(self, name: str, content: Any) -> _Code:
        encoder = json.JSONEncoder(indent=1)
        self.files.append(File.of_text(f"replay/data/{name}", encoder.iterencode, content))
        return _Code(f"read_json({name!r})")

    def matrices(
        self, ending: str, matrices: Mapping[str, Any], between: int = 0
    ) -> dict[str, _Code]:
        """From tables of pairs. A full matrix has `between` in the cells between blocks."""
        calls = {}
        for name, stem in FILE_NAMES.assign(matrices).items():
            file_name = f"{stem}.{ending}.csv"
            self.files.append(
                File.of_text(f"replay/data/{file_name}", self._lines, matrices[name], between)
            )
            calls[name] = _Code(f"read_matrix({file_name!r})")
        return calls

    def _lines(self, table: NDArray[Any], between: int) -> Iterator[str]:
        blocks, values = self.blocks, np.asarray(table, np.float64)
        if self.listed:
            rows, columns = blocks.pairs(values != 0)
            cells = pd.DataFrame({"row": rows, "column": columns, "value": values[values != 0]})
            yield cells.to_csv(index=False, na_rep="nan", lineterminator="\n")
            return
        for row in matrix_rows(blocks.moved(values, Blocks.single(len(values)), between), ","):
            yield row.replace("NA", "nan") + "\n"


def replay(fit: Fit, analyses: Sequence[Analysis] = ()) -> Export:
    study, data = fit.study, _DataFiles(fit.study.blocks)
    columns = {name: _plain_cells(column) for name, column in study.table.items()}
    groups = distinct_name("block", {*columns, *study.networks, *study.signed})
    columns |= {groups: study.blocks.of.tolist()} if data.listed else {}
    data.json("people.json", {"ids": study.ids, "columns": columns})
    signed = _signed_that_split_alike(study)
    given = joined_networks(replace(study, signed=signed))
    networks = data.matrices("ties", {name: each.ties for name, each in given.items()})
    kinds = {name: each.declared_type for name, each in study.attributes.items()}
    arguments = {
        "id": study.id_column,
        "attr_types": kinds | dict.fromkeys([*study.set_aside, *[groups] * data.listed], "ignore"),
        "directed": {name: each.directed for name, each in given.items()},
        "signed": list(signed),
        **_constraints(study, signed, data, groups),
        **_design(fit, data.listed),
    }
    if "groups" not in arguments:
        arguments["structural"] = _with_group_columns(study, arguments["structural"])
    arguments = {name: value for name, value in arguments.items() if value} | _options(fit, data)
    tables = [fit.chain_mean, fit.chain_var, fit.net_chain, fit.net_imp_mean, fit.net_imp_var]
    script = _TEMPLATE.format(
        version=VERSION,
        why=_literal(engine_change(fit) or "Other settings or versions can cause that."),
        reader=_READ_LIST if data.listed else _READ_MATRIX,
        imports=", ".join(sorted({"complete_netmice", "netmice", *_functions(analyses)})),
        categories="".join(_category_lines(study, columns)),
        networks=_literal(networks),
        arguments="".join(f"    {name}={_literal(x, 1)},\n" for name, x in arguments.items()),
        trace_sum=_literal(float(sum(table["value"].sum() for table in tables))),
        analysis="".join(_analysis_lines(analyses)),
    )
    note = (
        f"{SCRIPT} repeats the imputation in Python, from the data in replay/data, and says whether "
        "it got the same numbers."
    )
    return Export([File.of_text(SCRIPT, iter, [script]), *data.files], [note])


def _plain_cells(column: pd.Series) -> list[Any]:
    """Return a column's cells, as text where JSON or a plain DataFrame cannot hold them exactly."""
    exact = kind_of(column) in ("number", "boolean")
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if gap else np.array(x).item() if exact else as_text(x) for x, gap in cells]


def _category_lines(study: Study, columns: Mapping[str, list[Any]]) -> Iterator[str]:
    """Yield code that restores unsorted category orders, which set the reference level and the draws."""
    for name, attribute in study.attributes.items():
        if attribute.levels is not None:
            first_rows = np.unique(attribute.values, return_index=True)[1][: len(attribute.levels)]
            order = [columns[name][row] for row in first_rows]
            if order != sorted(order):
                column = f"data[{_literal(name)}]"
                yield f"{column} = pd.Categorical({column}, {_literal(order)})\n"


def _signed_that_split_alike(study: Study) -> tuple[str, ...]:
    """Name the signed networks that one matrix can hold.

    Discarded answers can leave only one sign known.
    """

    def alike(name: str) -> bool:
        positive, negative = (study.networks[part] for part in part_names(name))
        return not (
            (positive.missing != negative.missing) & positive.possible & negative.possible
        ).any()

    return tuple(filter(alike, study.signed))


def _constraints(
    study: Study, signed: tuple[str, ...], data: _DataFiles, groups: str
) -> dict[str, Any]:
    networks = study.networks.items()
    masks = {name: each.structural for name, each in networks if each.structural is not None}
    if data.listed:
        inside = data.matrices("impossible", masks)
        zeros: Any = {k: [groups, inside[k]] if k in inside else groups for k in study.networks}
        # A signed network is laid out before it is split, so it needs the groups by its own name.
        zeros = dict.fromkeys(signed, groups) | zeros
    else:
        if study.blocks.count > 1:
            masks = dict.fromkeys(study.networks, np.zeros(study.blocks.shape, np.bool_)) | masks
        zeros = data.matrices("impossible", masks, between=1)
    ones = {k: each.structural_ones for k, each in networks if each.structural_ones is not None}
    implied = {Rule("forbidden", *part_names(name)) for name in signed}
    rules: dict[str, list[list[str]]] = {}
    for rule in study.rules:
        if rule not in implied:
            rules.setdefault(rule.kind, []).append([rule.first, rule.second])
    limits = {name: each.limit for name, each in networks if each.limit is not None}
    return {
        "structural": zeros,
        "structural_ones": data.matrices("required", ones),
        "net_dependence": rules,
        "nomination_limit": limits,
        # Whatever still breaks a constraint is something that the user chose to keep.
        "on_conflict": "keep" if rules or limits or study.design else None,
    }


def _design(fit: Fit, listed: bool) -> dict[str, Any]:
    """Return the design's arguments. Groups that structural zeros implied have to be named here."""
    design = fit.study.design
    arguments = {name: each for name, each in design.arguments().items() if name != "attr_types"}
    if (fit.settings.preset != "paper" or design.group_level) and (design.nesting or listed):
        arguments["groups"] = [each.name for each in groupings(fit.study) if each.name]
    return arguments


def _with_group_columns(study: Study, zeros: Mapping[str, Any]) -> dict[str, Any]:
    """Name the columns that imply groups, which an analysis reads although the imputation does not."""
    found = dict(zeros)
    for column in study.design.implied_groups:
        codes = pd.factorize(study.table[column])[0]
        apart = study.blocks.of_receivers(codes) != codes[:, None]
        for name in study.networks.keys() & zeros.keys():
            if not (study.networks[name].possible & apart).any():
                found[name] = [*(x if isinstance(x := found[name], list) else [x]), column]
    return found


def _options(fit: Fit, data: _DataFiles) -> dict[str, Any]:
    """Return the options that the user set, and those whose default has changed since the run."""
    settings = fit.settings
    defaults = options_to_json(preset_defaults(settings.preset))
    options = {"preset": settings.preset} | {
        name: value
        for name, value in options_to_json(settings.written).items()
        if name in ("m", "maxit", "seed", *settings.chosen) or value != defaults[name]
    }
    if isinstance(settings.predictor_selection, Selection):
        options["predictor_selection"] = data.json("selection.json", options["predictor_selection"])
    return options


def _functions(analyses: Sequence[Analysis]) -> Iterator[str]:
    for each in analyses:
        yield {"regression": "pool_regression", "ergm": "pool_ergm", "estimates": "pool"}[each.kind]
        if each.shifted is not None:
            yield "sensitivity_analysis"


def _analysis_lines(analyses: Sequence[Analysis]) -> Iterator[str]:
    """The results are called `pooled`, `pooled_2` and so on, and `sensitivity` likewise."""
    for number, each in enumerate(analyses, 1):
        ending, given = f"_{number}" * (number > 1), each.to_dict()
        if each.kind == "estimates":
            arguments = [_literal(x.to_dict("list"), 1) for x in read_pasted(each.text)[:2]]
        else:
            arguments = ["fit", _literal(each.text)]
        keywords = {"regression": ("family", "cluster"), "estimates": ("dfcom",)}.get(each.kind, ())
        arguments += [f"{name}={_literal(given[name])}" for name in keywords if name in given]
        function = next(_functions([each]))
        yield f"\npooled{ending} = {function}({', '.join(arguments)})\nprint(pooled{ending})\n"
        if each.shifted is not None:
            shifts = f"{_literal(each.shifted)}, {_literal(each.amounts)}"
            yield f"sensitivity{ending} = sensitivity_analysis(fit, pooled{ending}, {shifts})\n"
            yield f"print(sensitivity{ending})\n"


def _literal(value: Any, depth: int = 0) -> str:
    """Python source for plain data. `repr` escapes whatever could end a string or a line."""
    if isinstance(value, _Code):
        return value
    if isinstance(value, float) and not math.isfinite(value):
        return f"float({str(value)!r})"
    if isinstance(value, Mapping):
        items, brackets = [f"{key!r}: {_literal(x, depth + 1)}" for key, x in value.items()], "{}"
    elif isinstance(value, list | tuple):
        items, brackets = [_literal(each, depth + 1) for each in value], "[]"
    else:
        return repr(value)
    inside, indent = ", ".join(items), "    " * depth
    if len(inside) > 60:
        inside = "".join(f"\n{indent}    {item}," for item in items) + f"\n{indent}"
    return brackets[0] + inside + brackets[1]
