"""Which outcome follows from which variable or network, by the user's formulas."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from netimpute_core.arrays import BoolArray
from netimpute_core.chains.vocabulary import NodeVariable
from netimpute_core.formulas.formula import Formula
from netimpute_core.measures.features import Feature
from netimpute_core.study.attributes import Attribute


@dataclass(frozen=True, eq=False)
class FormulaSequence:
    """`formulas` are those about people, by outcome, and `children` the outcomes of each attribute.

    Of formulas that go round in a circle, the later one's link back is no part of the sequence.
    """

    formulas: Mapping[str, Formula]
    variables: Mapping[str, NodeVariable]
    children: Mapping[str, tuple[str, ...]]

    @classmethod
    def of(
        cls, formulas: Collection[Formula], variables: Mapping[str, NodeVariable]
    ) -> FormulaSequence:
        about_people = {
            each.response: each
            for each in formulas
            if isinstance(variables.get(each.response), Attribute)
        }
        children: dict[str, tuple[str, ...]] = {}
        sequence = cls(about_people, variables, children)
        for outcome, formula in about_people.items():
            for source in dict.fromkeys(attribute_read(variables[k]) for k in formula.variables):
                if source and source != outcome and source not in sequence.descendants(outcome):
                    children[source] = (*children.get(source, ()), outcome)
        return sequence

    def descendants(self, name: str) -> set[str]:
        found: set[str] = set()
        waiting = [name]
        while waiting:
            new = set(self.children.get(waiting.pop(), ())) - found
            found |= new
            waiting += new
        return found

    def measures(self, outcome: str) -> list[Feature]:
        """The network measures in an outcome's formula."""
        names = self.formulas[outcome].variables if outcome in self.formulas else ()
        return [each for name in names if isinstance(each := self.variables[name], Feature)]

    def informative(self, outcome: str) -> BoolArray:
        """Whose outcome is observed, or predicts one that is. Any other only echoes its last draw."""
        attribute = self.variables[outcome]
        assert isinstance(attribute, Attribute)
        counted = attribute.known
        for child in self.children.get(outcome, ()):
            if any(each.attribute == outcome for each in self.measures(child)):
                return np.ones_like(counted)
            counted = counted | self.informative(child)
        return counted


def attribute_read(variable: NodeVariable) -> str | None:
    return variable.name if isinstance(variable, Attribute) else variable.attribute
