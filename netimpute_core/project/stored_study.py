"""The study of a saved run, stored whole: no later reader of the original files can change it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from netimpute_core.events import Event
from netimpute_core.project.archive import ArchiveReader, ArchiveWriter, require
from netimpute_core.project.stored_tables import (
    cell_from_json,
    cell_to_json,
    index_from_json,
    index_to_json,
    table_from_json,
    table_to_json,
)
from netimpute_core.study.attributes import ATTRIBUTE_TYPES, Attribute
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.design.declarations import StudyDesign
from netimpute_core.study.limits import check_blocks, check_size
from netimpute_core.study.network import Network
from netimpute_core.study.rules import RULE_KINDS, Rule
from netimpute_core.study.signed import part_names
from netimpute_core.study.study import Codebook, Study


def study_to_json(study: Study, writer: ArchiveWriter) -> dict[str, Any]:
    return {
        "ids": list(study.ids),
        "table": table_to_json(study.table, writer),
        "id_column": study.id_column,
        "attributes": [_attribute_to_json(each, writer) for each in study.attributes.values()],
        "set_aside": dict(study.set_aside),
        "blocks": None if study.blocks.count == 1 else writer.add_array(study.blocks.of),
        "networks": [_network_to_json(each, writer) for each in study.networks.values()],
        "rules": [[rule.kind, rule.first, rule.second] for rule in study.rules],
        "signed": list(study.signed),
        "design": study.design.to_json(),
        "notes": [{"message": note.message, "warning": note.warning} for note in study.notes],
        "variable_labels": dict(study.codebook.variable_labels),
        "value_labels": {
            name: [[cell_to_json(value), label] for value, label in labels.items()]
            for name, labels in study.codebook.value_labels.items()
        },
        "frames": {
            name: [index_to_json(labels, writer) for labels in frame]
            for name, frame in study.frames.items()
        },
    }


def study_from_json(stored: Mapping[str, Any], reader: ArchiveReader) -> Study:
    check_size(len(stored["ids"]), len(stored["networks"]) // 2, len(stored["table"]["values"]))
    attributes = [_attribute_from_json(each, reader) for each in stored["attributes"]]
    blocks = _blocks_from_json(stored["blocks"], len(stored["ids"]), reader)
    check_blocks(blocks, (len(stored["networks"]) + 1) // 2)
    networks = [_network_from_json(each, blocks, reader) for each in stored["networks"]]
    study = Study(
        ids=tuple(map(str, stored["ids"])),
        table=table_from_json(stored["table"], reader),
        id_column=stored["id_column"],
        attributes={each.name: each for each in attributes},
        set_aside={name: str(reason) for name, reason in stored["set_aside"].items()},
        networks={each.name: each for each in networks},
        rules=tuple(Rule(*rule) for rule in stored["rules"]),
        signed=tuple(stored["signed"]),
        design=StudyDesign.from_json(stored["design"]),
        notes=tuple(Event(str(note["message"]), bool(note["warning"])) for note in stored["notes"]),
        codebook=Codebook(
            {name: str(label) for name, label in stored["variable_labels"].items()},
            {
                name: {cell_from_json(value): str(label) for value, label in labels}
                for name, labels in stored["value_labels"].items()
            },
        ),
        frames={
            name: (index_from_json(rows, reader), index_from_json(columns, reader))
            for name, (rows, columns) in stored["frames"].items()
        },
    )
    _check_study(study)
    return study


def _attribute_to_json(attribute: Attribute, writer: ArchiveWriter) -> dict[str, Any]:
    return {
        "name": attribute.name,
        "kind": attribute.kind,
        "values": writer.add_array(attribute.values),
        "levels": attribute.levels,
        "originals": list(map(cell_to_json, attribute.originals)),
        "skipped": None if attribute.skipped is None else writer.add_array(attribute.skipped),
    }


def _attribute_from_json(stored: Mapping[str, Any], reader: ArchiveReader) -> Attribute:
    return Attribute(
        name=stored["name"],
        values=reader.array(stored["values"]),
        levels=None if stored["levels"] is None else tuple(map(str, stored["levels"])),
        kind=stored["kind"],
        originals=tuple(map(cell_from_json, stored["originals"])),
        skipped=None if stored["skipped"] is None else reader.array(stored["skipped"]),
    )


def _network_to_json(network: Network, writer: ArchiveWriter) -> dict[str, Any]:
    mask, ones = network.structural, network.structural_ones
    return {
        "name": network.name,
        "ties": writer.add_array(network.ties),
        "directed": network.directed,
        "weighted": network.weighted,
        "structural": None if mask is None else writer.add_array(mask),
        "structural_ones": None if ones is None else writer.add_array(ones),
        "limit": network.limit,
    }


def _blocks_from_json(stored: str | None, people: int, reader: ArchiveReader) -> Blocks:
    if stored is None:
        return Blocks.single(people)
    labels = reader.array(stored)
    require(labels.shape == (people,) and labels.dtype.kind == "i", "blocks")
    return Blocks.from_labels(labels)


def _network_from_json(stored: Mapping[str, Any], blocks: Blocks, reader: ArchiveReader) -> Network:
    mask, ones = (
        None if stored[key] is None else reader.array(stored[key])
        for key in ("structural", "structural_ones")
    )
    return Network(
        name=stored["name"],
        ties=reader.array(stored["ties"]),
        directed=bool(stored["directed"]),
        weighted=bool(stored["weighted"]),
        structural=mask,
        limit=None if stored["limit"] is None else int(stored["limit"]),
        structural_ones=ones,
        blocks=blocks,
    )


def _check_study(study: Study) -> None:
    """Check a stored study's shapes and codes, since the compiled kernels check no bounds."""
    size, columns = study.size, list(study.table.columns)
    require(0 < size == len(study.table) == len(set(study.ids)), "people")
    require(all(isinstance(name, str) for name in [*columns, *study.networks]), "names")
    roles = [*study.attributes, *study.set_aside]
    roles += [] if study.id_column is None else [study.id_column]
    require(sorted(roles) == sorted(columns), "columns")
    for name, attribute in study.attributes.items():
        values, levels = attribute.values, attribute.levels
        require(values.shape == (size,) and values.dtype == np.float64, name)
        require((attribute.known == study.table[name].notna()).all(), name)
        if (skipped := attribute.skipped) is not None:
            require(skipped.shape == (size,) and skipped.dtype == np.bool_, name)
        require(attribute.kind in ATTRIBUTE_TYPES and not np.isinf(values).any(), name)
        require((levels is None) == (attribute.kind not in ("binary", "multinomial")), name)
        if attribute.kind == "ordinal":
            require(np.isin(values[attribute.known], attribute.scores).all(), name)
        if levels is not None:
            require(np.isin(values[attribute.known], range(len(levels))).all(), name)
            require(len(attribute.originals) == len(levels), name)
    for name, network in study.networks.items():
        ties, blocks = network.ties, network.blocks
        require(ties.shape == blocks.shape and ties.dtype == np.float64, name)
        require(
            not (np.isinf(ties).any() or (ties < 0).any() or ties[~blocks.others()].any()), name
        )
        require(network.directed or np.array_equal(ties, blocks.transposed(ties), True), name)
        for mask in (network.structural, network.structural_ones):
            require(mask is None or (mask.shape == ties.shape and mask.dtype == np.bool_), name)
        require(network.limit is None or network.limit > 0, name)
    design = study.design
    require({*design.groups, *design.implied_groups} <= {*columns}, "groups")
    require(design.wave_of.keys() <= {*columns, *study.networks, *study.signed}, "waves")
    ruled = {*design.group_level, *design.derived, *design.applies_if, *design.bounds}
    require(ruled <= study.attributes.keys(), "the design")
    for rule in study.rules:
        require(rule.kind in RULE_KINDS and {rule.first, rule.second} <= {*study.networks}, "rules")
    require(all(part in study.networks for n in study.signed for part in part_names(n)), "signs")
    require(
        all(len(labels) == size for frame in study.frames.values() for labels in frame), "labels"
    )
