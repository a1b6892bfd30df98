"""The JSON reply of OSRM's `table` service, in which null means that there is no road."""

import json

import numpy as np

from tspd_ray.formats.matrices.labels import in_node_order
from tspd_ray.formats.matrices.tabular import Matrices
from tspd_ray.formats.stops.stops import Stops
from tspd_ray.formats.text import Text


def read_osrm(text: Text, stops: Stops) -> Matrices:
    try:
        reply = json.loads(text.content)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"not valid JSON: {error.msg}") from None
    if reply.get("code", "Ok") != "Ok":
        raise text.error(None, f"OSRM reported {reply['code']}: {reply.get('message', 'no table')}")
    nodes, matrices = len(stops.instance.names), Matrices()
    for kind, key, unit in (("time", "durations", "s"), ("distance", "distances", "m")):
        if (rows := reply.get(key)) is None:
            continue
        if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
            raise text.error(None, f"{key} must be a list of rows")
        if sizes := {len(rows), *map(len, rows)} - {nodes}:
            raise text.error(None, f"{key} has {min(sizes)} rows or columns, but there are {nodes} stops")
        for start, row in enumerate(rows):
            for end, value in enumerate(row):
                if value is not None and not (type(value) in (int, float) and value >= 0):
                    raise text.error(None, f"{key}[{start}][{end}] must be null, 0 or more, not {value!r}")
        matrix = np.array(rows, float)
        matrices[kind] = in_node_order(np.where(np.isnan(matrix), np.inf, matrix), stops), unit
    if not matrices:
        raise text.error(None, "an OSRM table reply has durations or distances, and this file has neither")
    return matrices
