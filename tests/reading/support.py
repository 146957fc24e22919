"""Files typed as one line of text, in which ` / ` starts a new line."""

import numpy as np

from netimpute_core.reading.reading import Choices, Upload, read_files
from netimpute_core.reading.summary import network_counts


def uploads(files):
    """One text is `net.csv`. In a mapping, a name without a dot gets `.csv`."""
    files = files if isinstance(files, dict) else {"net": files}
    return [
        Upload(
            name if "." in name else f"{name}.csv",
            (text.replace(" / ", "\n") + "\n").encode() if isinstance(text, str) else text,
        )
        for name, text in files.items()
    ]


def read(files, **choices):
    return read_files(uploads(files), Choices.from_dict(choices))


def ties(reading, name=None):
    """Such as `a>b c>a:2 b?c`, for ties, weights and what is unknown. `a-b` is undirected."""
    study = reading.study.in_one_block()
    (network,) = [study.networks[name]] if name else study.networks.values()
    found = []
    for i, j in np.argwhere(network.ties != 0):
        value = network.ties[i, j]
        sign = "?" if np.isnan(value) else ">" if network.directed else "-"
        pair = [study.ids[i], study.ids[j]]
        weight = f":{value:g}" if value > 0 and value != 1 else ""
        found.append(sign.join(pair if network.directed else sorted(pair)) + weight)
    return " ".join(sorted(set(found)))


def counts(reading):
    """Ties, unknown cells and impossible cells of the only network."""
    (each,) = network_counts(reading.study).values()
    return each["ties"], each["missing"], each["structural_zeros"]


def doubts(reading):
    return [question.topic for question in reading.doubts]


def column(reading, name):
    values = reading.study.table[name]
    return [None if gap else value for value, gap in zip(values, values.isna(), strict=True)]


def notes(reading):
    return " ".join(note.message for note in reading.study.notes)
