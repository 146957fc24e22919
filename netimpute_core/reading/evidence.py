"""How the reader chooses between readings: each gets a score with reasons, and `decide` picks."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netimpute_core.arrays import IntArray
from netimpute_core.errors import NetimputeError
from netimpute_core.reading.questions import Inquiry, Verdict
from netimpute_core.reading.thresholds import EXPECTED, FEW, HALF, SURPRISE

# What a reason weighs. A reading is clear when it leads by a SIGN, so a HINT alone never decides.
HINT, SIGN, STRONG, PROOF = 1, 2, 4, 8
Reason = tuple[Any, int, str]  # a condition, its weight, and its words
_USUAL = "it is the usual case"


@dataclass(eq=False)
class Candidate:
    """One way to read something. `option` is stored as the answer, and `label` is shown.

    A `value` that is an error is a refusal. A reading that the content `allows` cannot be ruled
    out by the reader, so she is asked however far it trails.
    """

    option: str
    label: str
    value: Any = None
    allows: bool = False
    reasons: list[tuple[int, str]] = field(default_factory=list)

    @property
    def score(self) -> int:
        return sum(weight for weight, _ in self.reasons)

    @property
    def why(self) -> str:
        pros, cons = ("; ".join(t for w, t in self.reasons if w * side > 0) for side in (1, -1))
        return ". ".join(filter(None, (pros and f"For: {pros}", cons and f"Against: {cons}")))

    def weigh(self, *reasons: Reason) -> Candidate:
        """Add each reason whose condition holds."""
        self.reasons += [(weight, reason) for holds, weight, reason in reasons if holds]
        return self


def usual(option: str, label: str, value: Any = None, weight: int = STRONG) -> Candidate:
    """The ordinary reading, which another has to beat."""
    return Candidate(option, label, value).weigh((True, weight, _USUAL))


def decide(
    inquiry: Inquiry, topic: str, subject: str, finding: str, found: list[Candidate], **how: Any
) -> Candidate:
    """Her answer, or else a clear winner, which is reported; in a close call she is asked.

    Of equal scores the first is proposed. If a refusal wins, its error is raised. `always=True`
    allows every reading, for what only she can know.
    """
    ranked = sorted(found, key=lambda each: -each.score)
    best, answer = ranked[0], inquiry.said("answers", f"{topic}:{subject}")
    floor = -math.inf if how.pop("always", False) else best.score - SIGN
    offered = {x.option: x for x in ranked if x.score > floor or x.allows or x.option == answer}
    if isinstance(best.value, NetimputeError):
        raise best.value
    if len(offered) > 1 or answer in offered:
        offered |= {each.option: each for each in ranked[:2]}  # she can take an answer back
        labels = {option: each.label for option, each in offered.items()}
        best = offered[inquiry.ask(topic, subject, finding, labels, best.option, **how)]
    if ranked[1:] and (ranked[1].score > 0 or best.reasons[:1] != [(best.score, _USUAL)]):
        weighed = tuple((each.label, each.score, each.why) for each in ranked)
        inquiry.verdicts[topic, subject] = Verdict(topic, subject, best.label, weighed)
    return best


class Outcome:
    """What a reading yields. Slips are ties to oneself, and to someone who is named already."""

    def __init__(self, senders: IntArray, receivers: IntArray, groups: IntArray) -> None:
        """`groups` has a number for each person, within which chance would pick whom she names."""
        size, members = len(groups), np.bincount(groups)
        ties = np.unique((senders.astype(np.int64) * size + receivers)[senders != receivers])
        named = np.bincount(senders, minlength=size)
        within = np.bincount(groups[ties // size], minlength=len(members))
        self.slips = len(senders) - len(ties)
        self.slips_by_chance = (named * (named + 1) / 2 / members[groups]).sum()
        self.careless = self.slips > HALF * max(self.slips_by_chance, 1)
        self.returned = np.isin(ties, ties % size * size + ties // size).sum() // 2
        self.returned_by_chance = (within**2 / 2 / np.maximum(members * (members - 1), 1)).sum()

    @property
    def reasons(self) -> list[Reason]:
        """Real ties are returned and go to others. Those of a wrong reading fall as by chance."""
        seen, chance = self.returned, self.returned_by_chance
        mutual = seen > chance > 0 and seen * math.log(seen / chance) - seen + chance > SURPRISE
        careful = self.slips_by_chance >= EXPECTED and self.slips < FEW * self.slips_by_chance
        return [
            (mutual, STRONG, f"{seen:,} pairs name each other, where chance gives {chance:,.0f}"),
            (careful, SIGN, "hardly anybody names herself, or someone twice"),
            (self.careless, -STRONG, "people name themselves, or someone twice, as if by chance"),
        ]
