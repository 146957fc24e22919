"""What the missing data mean for a study, in a few plain sentences."""

from __future__ import annotations

import pandas as pd

from netimpute_core.analysis.missingness import Missingness
from netimpute_core.analysis.nonresponse import (
    compare_non_respondents,
    largest_group,
    nonresponse_groups,
    who_was_asked,
)
from netimpute_core.errors import counted, listing
from netimpute_core.study.study import Study

_MOST_NETWORKS = 3
_HEAVY = 0.4
_FEW = 10


def percent(share: float) -> str:
    """Format a share as a percentage, without rounding a little to 0% or nearly all to 100%."""
    return "under 1%" if 0 < share < 0.005 else "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"


def read_missingness(study: Study, found: Missingness) -> list[str]:
    if not study.incomplete:
        return ["Nothing is missing in the variables and networks, so there is nothing to impute."]
    lost = study.size - found.complete_people
    lines = [
        f"{lost:,} of {counted(study.size, 'person', 'people')} ({percent(lost / study.size)}) "
        f"{'has' if lost == 1 else 'have'} a gap somewhere. Keeping only those without any would "
        f"leave {found.complete_people:,}."
    ]
    if gappy := study.incomplete_attributes:
        worst = found.variables["share"].idxmax()
        lines.append(
            f"{len(gappy)} of {counted(len(study.attributes), 'variable')} "
            f"{'has' if len(gappy) == 1 else 'have'} gaps; '{worst}' misses "
            f"{'the most, ' * (len(gappy) > 1)}{percent(found.variables['share'].max())}."
        )
    networks = found.networks[found.networks["missing"] > 0].sort_values("share", ascending=False)
    lines += [_read_network(str(name), row) for name, row in networks[:_MOST_NETWORKS].iterrows()]
    if len(networks) > _MOST_NETWORKS:
        lines.append(f"Smaller gaps are in {listing(networks.index[_MOST_NETWORKS:])}.")
    if skipped := sum(int((~each.asked).sum()) for each in study.attributes.values()):
        lines.append(
            f"{counted(skipped, 'empty cell does', 'empty cells do')} not count as missing, because "
            "the question did not apply to that person."
        )
    if groups := nonresponse_groups(study):
        name = largest_group(study, groups)
        table = compare_non_respondents(study, groups[name], who_was_asked(study, name))
        lines.append(describe_differences(name, table))
    if heavy := [name for name, share in found.item_shares.items() if share > _HEAVY]:
        lines.append(
            f"More than {_HEAVY:.0%} of {listing(heavy)} is missing. Results on that will lean "
            "heavily on the imputation model: use many imputations, and say so when you report them."
        )
    return lines


def _read_network(name: str, row: pd.Series) -> str:
    causes = []
    if row["non_respondents"]:
        causes.append(f"{counted(int(row['non_respondents']), 'person', 'people')} did not answer")
    if row["single_gaps"]:
        causes.append(
            f"{counted(int(row['single_gaps']), 'single answer is', 'single answers are')} missing"
        )
    text = f"In '{name}', {percent(row['share'])} of the possible ties are unknown: {' and '.join(causes)}."
    if (expected := round(row["expected_ties"])) >= 1:
        text += f" Reading them as 'no tie' would lose roughly {counted(expected, 'tie')}."
    return text


def describe_differences(name: str, table: pd.DataFrame) -> str:
    """Say how non-respondents to `name` differ, given a table from `compare_non_respondents`."""
    who = f"the people who did not answer '{name}'"
    if table.empty:
        return f"Too little else is known about {who} to compare them with the rest."
    clear = table[table["clear"]].sort_values("p_value")[:3]
    if clear.empty:
        people = int(table["known_silent"].max())
        weak = f" With only {people} of them, it takes a very large difference to show."
        return (
            f"On what is known, {who} do not clearly differ from the rest.{weak * (people < _FEW)} "
            "They may still differ in what they did not tell, which no test can show."
        )
    traits = [
        f"'{row.variable}' is {'more' if row.difference > 0 else 'less'} often '{row.category}'"
        if row.category
        else f"they are {'higher' if row.difference > 0 else 'lower'} on '{row.variable}'"
        for row in clear.itertuples()
    ]
    return (
        f"Compared with the rest, {who} stand out: {'; '.join(traits)}. Leaving them out is likely "
        "to bias results. Imputation can correct for such known differences."
    )
