"""One simulated study, written in many layouts and with the habits of people and survey tools."""

import csv
import io
from collections import Counter
from dataclasses import dataclass

import numpy as np

from netimpute_core.errors import NetimputeError
from netimpute_core.reading.reading import Upload, read_files

FIRST = "Ann,Bo,Cy,Di,Ed,Flo,Gus,Hal,Ida,Jo,Kim,Lu,Max,Ned,Oz,Pia,Quin,Ro,Sam,Tia".split(",")  # noqa: SIM905
LAST = ["Berg", "Cole", "Diaz", "Eng", "Fox", "Gray", "Holt"]
ID_NAMES = ["id", "ID", "pupil_id", "PPID", "lfdn", "respondent", "code", "who", "Kennung", "sno"]
TIE_NAMES = ["friend{}", "nom_{}", "Q7_{}", "v3{}", "Freund {}", "play{}", "Study{}Name"]
ENDS = [("source", "target"), ("from", "to"), ("ego", "alter"), ("who", "whom"), ("a", "b")]
LAYOUTS = ("matrix", "edges", "nominations", "list", "roster", "other key", "two tables", "redcap")


@dataclass
class Written:
    """`marker` is a variable with another value for everyone, by which people are found again."""

    layout: str
    files: dict
    ties: set
    marker: list
    ages: list


def written(seed):
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    size, layout = int(rng.integers(12, 41)), LAYOUTS[seed % len(LAYOUTS)]
    seat = rng.permutation(size)  # neighbours name each other, so that ties are returned
    near = [(k + rng.choice([-3, -2, -1, 1, 2, 3], rng.integers(1, 5), False)) % size for k in seat]
    named = [[int(np.flatnonzero(seat == each)[0]) for each in row] for row in near]
    names = [f"{FIRST[k % 20]} {LAST[k % 7]}" for k in range(size)]
    ids = pick(
        [
            [str(k + 1) for k in range(size)],
            [str(k) for k in np.sort(rng.choice(np.arange(1, 2 * size), size, False))],
            [str(1001 + k) for k in range(size)],
            [f"P{k + 1:03}" for k in range(size)],
            [f"{k + 1:03}" for k in range(size)],
            names,
        ]
    )
    marker = [f"{150.25 + k:.2f}" for k in rng.permutation(size)]
    ages = [str(age) if rng.random() > 0.1 else "" for age in rng.integers(11, 16, size)]
    gap = pick(["", "NA", "-99", "999"])
    table = {"height": marker, "age": [age or gap for age in ages]}
    for name, values in {
        "sex": rng.choice(["f", "m"], size),
        "rank": rng.permutation(size) + 1,
        "score": rng.integers(1, size + 1, size),
        "team": rng.choice(["T1", "T2", "T3"], size),
        **{f"mood{k}": rng.integers(1, 6, size) for k in (1, 2, 3)},
    }.items():
        table |= {name: list(map(str, values))} if rng.random() < 0.4 else {}
    table = {name: table[name] for name in rng.permutation(list(table))}
    id_name, stem, labels, files = pick(ID_NAMES), pick(TIE_NAMES), ids, {}
    table = {id_name: ids} | table if rng.random() < 0.7 else table | {id_name: ids}
    if layout in ("other key", "two tables"):
        labels = pick([names, [str(k + 1) for k in rng.permutation(size)]])
        key = {pick(["roster_nr", "SortID", "listed_as", "seat"]): labels}
        if layout == "two tables":
            files["roster.csv"] = rows_of({"id": ids} | key, rng.permutation(size))
        table |= key if layout == "other key" or rng.random() < 0.5 else {}
    wording = {id_name: pick(["What is your name or number?", "Please fill this in"])}
    if layout == "matrix":
        order, no = rng.permutation(size), pick(["0", "0", ""])
        grid = [[ids[i], *("1" if j in named[i] else no for j in order)] for i in order]
        files["ties.csv"] = [[pick(["", "id"]), *(ids[j] for j in order)], *grid]
    elif layout == "edges":
        pairs = [(i, j) for i in range(size) for j in named[i]]
        edges = dict(
            zip(
                pick(ENDS), ([ids[x] for x in end] for end in zip(*pairs, strict=True)), strict=True
            )
        )
        for name, values in {
            pick(["record", "Message ID"]): 500 + np.arange(len(pairs)),
            pick(["same_team", "close"]): rng.integers(0, 2, len(pairs)),
            "sender_age": [12 + i % 4 for i, _ in pairs],
        }.items():
            edges |= {name: list(map(str, values))} if rng.random() < 0.25 else {}
        files["ties.csv"] = rows_of(edges, rng.permutation(len(pairs)))
    elif layout == "list":
        joint = pick([";", ", ", ","])
        table[pick(["friends", "Q9", "plays with"])] = [
            joint.join(labels[j] for j in row) for row in named
        ]
    elif layout == "roster":
        yes, no = pick(
            [("1", "0"), ("1", ""), ("Yes", "No"), ("1", "-99"), ("Checked", "Unchecked")]
        )
        heading = pick(["Friends [{}]", "friend_{}", "Q4_{}", "play___{}"])
        for j in range(size):
            table[heading.format(ids[j])] = [yes if j in row else no for row in named]
    elif layout != "redcap":
        filler = pick(["", "", "NA", "0", "-9"])
        for k in range(4):
            table[stem.format(k + 1)] = [labels[row[k]] if row[k:] else filler for row in named]
    order = pick([np.arange(size), rng.permutation(size)])
    if layout == "redcap":
        files["survey.csv"] = as_redcap(table, id_name, named, order)
    else:
        files["survey.csv"] = dressed(rows_of(table, order), pick(list(TOOLS)), wording)
    separator = pick(",,;\t")
    ties = {(marker[i], marker[j]) for i in range(size) for j in named[i]}
    return Written(layout, {k: saved(v, separator) for k, v in files.items()}, ties, marker, ages)


def rows_of(columns, order):
    return [list(columns), *([cells[k] for cells in columns.values()] for k in order)]


def as_redcap(table, id_name, named, order):
    ids, others = table[id_name], [name for name in table if name != id_name]
    rows = [["record_id", "redcap_repeat_instrument", "redcap_repeat_instance", *others, "friend"]]
    for i in order:
        rows.append([ids[i], "", "", *(table[name][i] for name in others), ""])
        rows += [
            [ids[i], "peers", k + 1, *[""] * len(others), ids[j]] for k, j in enumerate(named[i])
        ]
    return rows


TOOLS = {
    "none": lambda k: {},
    "title": lambda k: {},
    "Google Forms": lambda k: {"Timestamp": f"3/1/2025 10:{k:02}:00"},
    "LimeSurvey": lambda k: {
        "id": k + 1,
        "submitdate": "2025-03-01",
        "lastpage": 2,
        "seed": 977 * k,
    },
    "Qualtrics": lambda k: {
        "StartDate": f"2025-03-01 10:{k:02}:00",
        "Status": "IP Address",
        "Duration (in seconds)": 60 + 7 * k,
        "ResponseId": f"R_{k * 7919:x}",
    },
}


def dressed(rows, tool, wording):
    own = [name for name in TOOLS[tool](0) if name not in rows[0]]
    top = [own + rows[0]]
    if tool == "Qualtrics":
        top += [[wording.get(x, x) for x in top[0]], [f'{{"ImportId":"{x}"}}' for x in top[0]]]
    body = [[TOOLS[tool](k)[name] for name in own] + row for k, row in enumerate(rows[1:])]
    return [["Class survey, spring"], []] * (tool == "title") + top + body


def saved(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode()


def is_right(study, truth):
    """The same people with the same ages and ties, and no further network."""
    if "height" not in study.table or "age" not in study.table or len(study.networks) != 1:
        return False
    (network,) = study.in_one_block().networks.values()
    who = [f"{each:.2f}" for each in study.table["height"].astype(float)]
    ages = dict(zip(who, study.table["age"].astype("string").fillna(""), strict=True))
    ties = {(who[i], who[j]) for i, j in np.argwhere(network.ties != 0)}
    same_ages = ages == dict(zip(truth.marker, truth.ages, strict=True))
    return same_ages and ties == truth.ties and not network.weighted and not network.incomplete


# An answer to one of these could put right who is tied to whom.
ABOUT_TIES = {
    "layout",
    "id-column",
    "named-by",
    "columns-hold",
    "edge-column",
    "order",
    "direction",
}


def outcome(truth):
    try:
        reading = read_files([Upload(*each) for each in truth.files.items()])
    except NetimputeError:
        return "refused"
    if is_right(reading.study, truth):
        return "asked, proposals right" if reading.doubts else "right"
    about_ties = any(question.topic in ABOUT_TIES for question in reading.doubts)
    return "asked, a proposal wrong" if about_ties else "wrong in silence"


if __name__ == "__main__":  # python -m tests.reading.surveys FIRST_SEED LAST_SEED
    import sys

    found = {seed: outcome(written(seed)) for seed in range(*map(int, sys.argv[1:]))}
    for kind, count in Counter(found.values()).most_common():
        seeds = [seed for seed in found if found[seed] == kind]
        print(f"{count / len(found):6.1%} {kind}", seeds if "right" not in kind else "")
