"""However a study is written, it is read right, asked about or refused: never wrong in silence."""

from collections import Counter
from dataclasses import replace

from tests.reading.surveys import outcome, written


def test_no_simulated_study_is_misread_in_silence():
    found = {seed: outcome(written(seed)) for seed in range(96)}
    assert [seed for seed, each in found.items() if each == "wrong in silence"] == []
    counts = Counter(found.values())
    assert counts["right"] + counts["asked, proposals right"] >= 0.9 * len(found)


def test_the_check_notices_one_wrong_tie():
    truth = next(each for each in map(written, range(20)) if outcome(each) == "right")
    assert outcome(replace(truth, ties=set(sorted(truth.ties)[1:]))) == "wrong in silence"
