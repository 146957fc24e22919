"""The study's design, in the words of a methods section."""

from __future__ import annotations

from collections.abc import Iterator

from netimpute_core.analysis.by_wave import enrolment, wave_count
from netimpute_core.chains.result import Fit
from netimpute_core.errors import counted
from netimpute_core.proposals.declarations import declared_in
from netimpute_core.report.wording import clauses, named, series
from netimpute_core.study.design.groups import groupings

_RULES = ("group_level", "derived", "applies_if", "bounds")
_MOST_RULES = 8
RULE_OUTCOMES = {
    "These answers were kept as exceptions.": "kept as exceptions",
    "These answers were discarded.": "discarded",
}


def describe_design(fit: Fit) -> Iterator[str]:
    study, design = fit.study, fit.study.design
    if design.groups or (design.nesting and fit.settings.preset != "paper"):
        levels = [f"{counted(x.count, 'group')} of '{x.name}'" for x in groupings(study)[::-1]]
        yield (
            f"The imputation allowed for the nesting of people in {' within '.join(levels)}, with "
            "group effects, and group means as predictors."
        )
    if design.waves:
        was = "was" if len(design.waves) == 1 else "were"
        yield (
            f"{named(design.waves)} {was} imputed as repeated measures over {wave_count(design)} "
            "waves, each predicted from its neighbours."
        )
    if design.enrolled:
        counts = series(f"{count:,}" for count in enrolment(study).sum(axis=1))
        yield (
            f"In these waves, {counts} people were enrolled; the others had no answers or ties there, "
            "and did not count as missing."
        )
    for kind, words in (("ordinal", "ordinal"), ("count", "counts")):
        if names := [name for name, each in study.attributes.items() if each.kind == kind]:
            one = len(names) == 1
            words = "a count" if one and kind == "count" else words
            yield f"{named(names)} {'was' if one else 'were'} treated as {words}."
    if rules := [each.clause for each in declared_in(study) if each.kind in _RULES]:
        if len(rules) > _MOST_RULES:
            rules[_MOST_RULES - 1 :] = [
                f"{len(rules) - _MOST_RULES + 1} more, listed in the report"
            ]
        yield f"Imputed values kept {'this rule' if len(rules) == 1 else 'these rules'}: {clauses(rules)}."
    for ending, outcome in RULE_OUTCOMES.items():
        if any(note.message.endswith(ending) for note in study.notes):
            yield f"Observed answers that broke a rule were {outcome}."
