"""The benchmarks that are folders: Murray and Chu (2015), and Murray and Raj's road networks (2020)."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tspd_ray.formats.cells import KILOMETRES
from tspd_ray.formats.matrices.truck_matrix import with_truck_matrix
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.stops.reader import Stops
from tspd_ray.formats.text import Text, read_text
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance import Instance
from tspd_ray.model.network import Floats

_ROADS_PAYLOAD = 5.0  # pounds


def read_folder(folder: Path) -> Instance:
    if (folder / "tbl_locations.csv").exists():
        return _read_roads(folder)
    if any((folder / name).exists() for name in ("tau.csv", "tauprime.csv", "Cprime.csv")):
        return _read_murray(folder)
    raise InputError(f"{folder}: a folder must hold Murray's tau.csv or the road set's tbl_locations.csv")


def _read_murray(folder: Path) -> Instance:
    truck = _murray_minutes(read_text(folder / "tau.csv"))
    drone = _murray_minutes(text := read_text(folder / "tauprime.csv"))
    nodes = len(truck)
    if len(drone) != nodes:
        raise text.error(1, f"has {len(drone) + 1} rows, but tau.csv has {nodes + 1}")

    eligible = np.zeros(nodes, bool)
    listing = folder / "Cprime.csv"
    if not listing.is_file() or listing.read_bytes().strip():  # an empty list is a valid one
        for line, words in _rows(text := read_text(listing)):
            for word in words:
                if not 0 < (customer := text.count(line, word, "a customer")) < nodes:
                    raise text.error(line, f"there is no customer {customer}; they are 1 to {nodes - 1}")
                eligible[customer] = True

    coordinates = None
    if (folder / "nodes.csv").exists():
        rows = _numbers(text := read_text(folder / "nodes.csv"), 4)
        if len(rows) != nodes + 1:
            raise text.error(len(rows), f"has {len(rows)} rows, but tau.csv has {nodes + 1}")
        coordinates = rows[:-1, 1:3] * KILOMETRES["mi"]
    instance = Instance.from_matrices(
        truck_time=truck,
        drone_time=drone,
        coordinates=coordinates,
        eligible=eligible,
        name=folder.resolve().name,
    )
    return replace(
        instance,
        defaults={"objective": "time", "endurance_rule": "flight"},
        assumptions=("The files give times only, so the speeds serve just to turn them into km.",),
    )


def _murray_minutes(text: Text) -> Floats:
    """The files have the depot twice: first to leave from, and last to return to."""
    lines = _rows(text)
    matrix = _numbers(text, len(lines[0][1]), least=0)
    if len(matrix) != matrix.shape[1] or len(matrix) < 2:
        raise text.error(
            lines[-1][0], f"{len(matrix)} rows of {matrix.shape[1]} values are not a square matrix"
        )
    matrix[:, 0] = matrix[:, -1]
    return matrix[:-1, :-1]


def _read_roads(folder: Path) -> Instance:
    rows = _numbers(text := read_text(folder / "tbl_locations.csv"), 6)
    for node, ((line, _), row) in enumerate(zip(_rows(text), rows, strict=True)):
        if row[0] != node or (row[1] == 0) != (node == 0):
            raise text.error(line, f"expected node {node}, and the depot (type 0) first and only there")
        if abs(row[2]) > 90 or abs(row[3]) > 180 or (node and row[5] < 0):
            raise text.error(line, "the latitude, longitude or weight is out of range")
    instance = replace(
        Instance.from_lat_lon(rows[:, 2:4], weights=rows[:, 5].clip(0), name=folder.resolve().name),
        defaults={"endurance_rule": "flight", "payload": _ROADS_PAYLOAD},
        assumptions=("Weights, and --payload, are in pounds.",),
    )
    travel = folder / "tbl_truck_travel_data_PG.csv"
    # This set lists every leg, so a shorter file was cut off.
    if (legs := len(lines := _rows(text := read_text(travel)))) != len(rows) ** 2:
        raise text.error(lines[-1][0], f"ends after {legs} legs, but {len(rows)} nodes have {len(rows) ** 2}")
    return with_truck_matrix(Stops(instance), travel, ReadOptions(matrix_units="s,m"))


def _rows(text: Text) -> list[tuple[int, list[str]]]:
    lines = [(number, line.rstrip(",")) for number, line in text.lines() if not line.startswith(("%", "#"))]
    rows = [(number, [word.strip().strip('"') for word in line.split(",")]) for number, line in lines if line]
    if not rows:
        raise text.error(None, "the file has no rows of numbers")
    return rows


def _numbers(text: Text, width: int, least: float = -np.inf) -> Floats:
    values = []
    for line, words in _rows(text):
        if len(words) != width:
            raise text.error(line, f"expected {width} values, found {len(words)}")
        values.append([text.number(line, word, f"value {n}", least) for n, word in enumerate(words, start=1)])
    return np.array(values)
