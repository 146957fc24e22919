"""A simulated class of thirty, in the shapes that SPSS and RSiena users give it."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from tests.reading.support import column, doubts, notes, read

SIZE = 30
IDS = np.arange(1, SIZE + 1)


def choices(seed):
    """Everybody names one to three of those who sit nearby, so that many ties are returned."""
    rng = np.random.default_rng(seed)
    return [
        (k + rng.choice([-3, -2, -1, 1, 2, 3], rng.integers(1, 4), replace=False)) % SIZE
        for k in range(SIZE)
    ]


def matrix(seed):
    ties = np.zeros((SIZE, SIZE))
    for row, named in zip(ties, choices(seed), strict=True):
        row[named] = 1
    return ties


def lists(seed, names, numbers=IDS, filler=""):
    rows = [[*numbers[named], filler, filler][:3] for named in choices(seed)]
    return pd.DataFrame(rows, columns=names, dtype=object)


def pupils(*more, **columns):
    ages = np.random.default_rng(0).normal(14, 1, SIZE).round(1)
    return pd.concat([pd.DataFrame({"id": IDS, "age": ages, **columns}), *more], axis=1)


def edges(seed, **columns):
    rows = [(k + 1, each + 1) for k, named in enumerate(choices(seed)) for each in named]
    return pd.DataFrame(rows, columns=["ego", "alter"]).assign(**columns)


def text(frame):
    return frame.to_csv(index=False)


def assert_networks(reading, *expected):
    order = [reading.study.ids.index(each) for each in sorted(reading.study.ids, key=int)]
    found = [each.ties[np.ix_(order, order)] for each in reading.study.networks.values()]
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    "names",
    [
        "friend_a friend_b friend_c advice_a advice_b advice_c",
        "friendA friendB friendC adviceA adviceB adviceC",
        "first_friend second_friend third_friend first_advice second_advice third_advice",
        "friend1_2019 friend2_2019 friend3_2019 friend1_2020 friend2_2020 friend3_2020",
        "w1_friend1 w1_friend2 w1_friend3 w2_friend1 w2_friend2 w2_friend3",
        "friend1_1 friend1_2 friend1_3 friend2_1 friend2_2 friend2_3",
        "friend1_1 friend2_1 friend3_1 friend1_2 friend2_2 friend3_2",
        "q5a q5b q5c q6a q6b q6c",
        "V10 V11 V12 V20 V21 V22",
    ],
)
def test_two_lists_are_told_apart_however_their_places_are_counted(names):
    names = names.split()
    reading = read(text(pupils(lists(1, names[:3]), lists(2, names[3:]))))
    assert_networks(reading, matrix(1), matrix(2))


FRIENDS = ["friend1", "friend2", "friend3"]
SEATS = np.random.default_rng(3).permutation(IDS)


def test_people_may_name_each_other_by_another_number_than_their_id():
    files = text(pupils(lists(1, FRIENDS, SEATS), roster_nr=SEATS))
    reading = read(files)
    assert doubts(reading) == ["named-by"]
    assert_networks(reading, matrix(1))
    by_id = read(files, answers={"named-by:*": "id"}).study.networks["friend"]
    assert by_id.ties[0, SEATS[choices(1)[0]] - 1].all()


def test_the_id_is_proposed_where_it_makes_more_sense_than_the_other_number():
    assert_networks(read(text(pupils(lists(1, FRIENDS), roster_nr=SEATS))), matrix(1))


@pytest.mark.parametrize("mark", ["99", "-9", "absent"])
def test_a_code_in_place_of_all_names_marks_a_non_respondent(mark):
    table, expected = pupils(lists(1, FRIENDS)), matrix(1)
    table.loc[[4, 9], FRIENDS] = [mark, "", ""]
    table.loc[12, FRIENDS] = ""
    expected[[4, 9]], expected[12] = np.nan, 0
    np.fill_diagonal(expected, 0)
    reading = read(text(table))
    assert "silent" in doubts(reading)
    assert_networks(reading, expected)


def test_a_code_that_fills_unused_places_is_nobody_in_any_class():
    classes = [pupils(lists(k, FRIENDS, filler=99), school=name) for k, name in enumerate("AB")]
    study = read(
        text(pd.concat(classes)), answers={"second-key:school": "all"}
    ).study.in_one_block()
    assert study.size == 2 * SIZE
    np.testing.assert_array_equal(study.networks["friend"].ties[SIZE:, SIZE:], matrix(1))


def test_a_wave_that_was_not_held_is_left_out():
    empty = pd.DataFrame("", index=range(SIZE), columns=[f"friend{k}_w2" for k in range(1, 6)])
    reading = read(text(pupils(lists(1, [f"{each}_w1" for each in FRIENDS]), empty)))
    assert_networks(reading, matrix(1))
    assert "holds no answers" in notes(reading)


def test_scores_that_only_sound_like_ties_are_not_taken_for_them_unasked():
    scores = np.random.default_rng(5).integers(1, SIZE + 1, (SIZE, 3))
    scores = pd.DataFrame(scores, columns=["trust1", "trust2", "trust3"])
    reading = read(text(pupils(lists(1, FRIENDS), scores)))
    assert "columns-hold" in doubts(reading)
    assert_networks(reading, matrix(1))


@pytest.mark.parametrize("heading", ["friend_{}_w1", "{}_friend"])
def test_a_roster_may_have_the_person_anywhere_in_its_headings(heading):
    roster = pd.DataFrame(matrix(1).astype(int), columns=[heading.format(k) for k in IDS])
    assert_networks(read(text(pupils(roster))), matrix(1))


def test_the_index_of_a_restructured_list_is_not_a_weight():
    long = edges(1)
    long["Index1"] = long.groupby("ego").cumcount() + 1
    assert_networks(read(text(long)), matrix(1))


@pytest.mark.parametrize(
    ("name", "values", "asked"),
    [
        ("survey_wave", (1, 2), []),
        ("ronde", (1, 2), ["splits"]),
        ("date", ("2020-01-05", "2020-06-05"), ["splits"]),
    ],
)
def test_waves_in_an_edge_list_are_not_merged(name, values, asked):
    reading = read(text(pd.concat([edges(k + 1, **{name: v}) for k, v in enumerate(values)])))
    assert doubts(reading) == asked
    assert_networks(reading, matrix(1), matrix(2))


@pytest.mark.parametrize("name", ["freetime", "years", "teamwork"])
def test_a_value_that_only_sounds_like_a_wave_or_a_class_is_a_weight(name):
    listed = edges(1)
    listed[name] = 1 + (listed["ego"] + listed["alter"]) % 3
    assert_networks(read(text(listed)), matrix(1) * (1 + (IDS[:, None] + IDS) % 3))


def test_classes_in_one_edge_list_are_not_merged():
    files = text(pd.concat([edges(1, classroom="A"), edges(2, classroom="B")]))
    assert doubts(read(files)) == ["second-key"]
    assert_networks(read(files, answers={"second-key:classroom": "only B"}), matrix(2))
    assert_networks(read(files, rows={"classroom": ["B"]}), matrix(2))


def test_a_list_of_who_was_named_by_whom_is_turned_round():
    listed = edges(1)[["alter", "ego"]].set_axis(["pupil", "nominated_by"], axis=1)
    assert_networks(read(text(listed)), matrix(1))


def test_sums_at_the_edge_of_a_matrix_are_nobody():
    frame = pd.DataFrame(matrix(1).astype(int), index=IDS, columns=IDS)
    frame["given"] = frame.sum(axis=1)
    frame.loc["received"] = frame.sum()
    reading = read(frame.to_csv())
    assert_networks(reading, matrix(1))
    assert "sums" in notes(reading)


@pytest.mark.parametrize(
    ("code", "label", "missing"),
    [(99, "ei vastausta", True), (-2, "[-2] Not asked in this wave", True), (99, "Other", False)],
)
def test_a_labelled_code_is_asked_about_unless_it_is_an_answer(tmp_path, code, label, missing):
    mood = np.where(IDS == 1, code, 1 + IDS % 4)
    labels = {1: "a", 2: "b", 3: "c", 4: "d", code: label}
    path = tmp_path / "pupils.sav"
    pyreadstat.write_sav(pupils(mood=mood), str(path), variable_value_labels={"mood": labels})
    reading = read({path.name: path.read_bytes()})
    assert bool(doubts(reading)) == missing
    assert (column(reading, "mood")[0] is None) == missing


def test_seven_and_nine_above_a_short_scale_are_asked_about():
    reading = read(text(pupils(mood=[7, 9, *(1 + IDS[2:] % 4)])))
    assert doubts(reading)
    assert column(reading, "mood")[:3] == [None, None, 4]
