"""What a table calls a model's variables, measures and terms for pairs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

from netimpute_core.dyads.terms import DyadTerm
from netimpute_core.formulas.wording import Wording
from netimpute_core.measures.features import Feature
from netimpute_core.measures.homophily import FOR_CATEGORIES, FOR_NUMBERS
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.labels import as_text
from netimpute_core.study.study import Study

_LONGEST_LABEL = 60  # a longer one is the question as it was asked, and no heading
_MEASURES = {
    "pagerank": "PageRank",
    "gilschmidt": "Gil-Schmidt centrality",
    "eigenvector": "Eigenvector centrality",
    "neighbor_degree": "Mean degree of partners",
}
_OF_PARTNERS = (FOR_NUMBERS | FOR_CATEGORIES) | {
    "ei_index": "E-I index of {attribute}",
    "blau_index": "Blau index of one's partners' {attribute}",
}
_OF_PAIRS = {
    "ego": "Sender's {}",
    "alter": "Receiver's {}",
    "absdiff": "Difference in {}",
    "same": "Same {}",
    "tie": "Tie in {}",
    "recip": "Tie back in {}",
}
_OWN_TERMS = {
    "reciprocity": "Reciprocity",
    "twopath": "Two-path",
    "gwesp": "Clustering (shared partners)",
    "gwodegree": "Evenness of ties sent",
    "gwidegree": "Evenness of ties received",
    "gwdegree": "Evenness of ties",
}


def variable_words(study: Study) -> Wording:
    """Take the labels that came with an SPSS or Stata file, where they tell variables apart."""
    labels = study.codebook.variable_labels
    uses = Counter([*labels.values(), *(study.attributes.keys() - labels.keys())])
    names = {
        name: label
        for name, label in labels.items()
        if 0 < len(label.strip()) <= _LONGEST_LABEL and uses[label] == 1
    }
    return Wording(names, {name: _level_words(study, x) for name, x in study.attributes.items()})


def _level_words(study: Study, attribute: Attribute) -> dict[str, str]:
    given = study.codebook.value_labels.get(attribute.name, {})
    labels = {as_text(value): label for value, label in given.items()}
    if len(set(labels.values())) < len(labels):
        labels = {}
    if attribute.kind != "ordinal":
        return labels
    own = zip(attribute.scores, map(as_text, attribute.originals), strict=True)
    return {f"{score:.15g}": labels.get(text, text) for score, text in own}


def people_words(study: Study, variables: Mapping[str, Attribute | Feature]) -> Wording:
    words = variable_words(study)
    names, levels = dict(words.names), dict(words.levels)
    for name, each in variables.items():
        if not isinstance(each, Feature):
            continue
        if each.attribute is None:
            text = _MEASURES.get(each.measure, each.measure.replace("_", " "))
        else:
            text = _OF_PARTNERS[each.measure].format(attribute=words.name(each.attribute))
            levels[name] = levels[each.attribute] if each.levels else {}
        names[name] = f"{text[0].upper()}{text[1:]} ({each.network})"
    return Wording(names, levels)


def pair_words(study: Study, terms: Iterable[DyadTerm]) -> Wording:
    words, names = variable_words(study), dict(_OWN_TERMS)
    for term in terms:
        sent = term.name.endswith("_outdeg")
        degree = f"{'out' if sent else 'in'}degree ({term.source})"
        what = degree if term.kind in ("ego", "alter") else term.source
        if (attribute := study.attributes.get(term.source)) is not None:
            what = words.name(term.source)
            if attribute.levels and term.kind != "same":
                level = term.what.removeprefix(f"{term.source} = ")
                what = category_words(words, attribute, level)
        names[term.name] = _OF_PAIRS[term.kind].format(what)
    return Wording(names)


def category_words(words: Wording, attribute: Attribute, level: str) -> str:
    known = words.levels[attribute.name]
    first, this = (known.get(each, each) for each in ((attribute.levels or ("",))[0], level))
    return f"{words.name(attribute.name)}: {this} (vs {first})"
