"""Stops and matrices that are given in memory: as data frames, arrays or dicts."""

from datetime import time, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.csv
import pytest
from helpers import DAY

import tspd_ray
from tspd_ray import InputError

STOPS = {
    "name": ["mill", "yard", "shop"],
    "lat": [52.01, 52.0, 52.0],
    "lon": [5.01, 5.0, 5.02],
    "depot": [0, 1, 0],
}
MINUTES = np.array([[0, 3, 4], [1, 0, 2], [6, 5, 0.0]])  # in the order of the rows
MINUTES_BY_NODE = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]  # the yard is the depot, and so comes first
LABELLED = pd.DataFrame(MINUTES, index=STOPS["name"], columns=STOPS["name"])
LEG_LIST = pd.DataFrame(
    [(start, end, minutes) for (start, end), minutes in np.ndenumerate(MINUTES)],
    columns=["from", "to", "time (min)"],
)


@pytest.mark.parametrize(
    "reader",
    [
        pd.read_csv,
        lambda path: pd.read_csv(path, index_col="name").convert_dtypes(),
        lambda path: pd.read_csv(path, dtype={"weight (kg)": "float32"}),
        pl.read_csv,
        pyarrow.csv.read_csv,
    ],
)
def test_a_table_is_read_like_its_file(reader):
    assert tspd_ray.read(reader(DAY)).content_hash == tspd_ray.read(DAY).content_hash


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, pl.DataFrame, pyarrow.table])
def test_durations_and_times_of_day_are_told_apart(kind):
    times = {
        "service": [timedelta(minutes=2), None, timedelta(seconds=90)],
        "earliest": [timedelta(minutes=45), None, None],
        "latest": [time(9, 30), None, None],
    }
    instance = tspd_ray.read(kind(STOPS | times), start_time="08:00")
    assert instance.service_times.tolist() == [0, 2, 1.5]
    assert (instance.earliest[1], instance.latest[1]) == (45, 90)


@pytest.mark.parametrize(
    ("matrix", "units"),
    [
        (MINUTES, "min"),
        ((60 * MINUTES).tolist(), "s"),
        (MINUTES.astype("timedelta64[m]"), None),
        (LABELLED.loc[["shop", "yard", "mill"], ["yard", "mill", "shop"]], "min"),
        (LEG_LIST, None),
    ],
)
def test_every_form_of_a_matrix_in_memory_gives_the_same_roads(matrix, units):
    instance = tspd_ray.read(STOPS, truck_matrix=matrix, matrix_units=units)
    assert instance.truck.time.tolist() == MINUTES_BY_NODE
    assert instance.geographic
    assert not any("names no unit" in warning for warning in instance.warnings)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (5, {}, "a path or a table of stops, not int"),
        (STOPS | {"lat": [52, "x", 52]}, {}, "table, row 2, column 'lat'"),
        (STOPS | {"lat": [52]}, {}, "differ in length"),
        ({"a": [1], "b": [2]}, {}, "found no header"),
        (STOPS, {"truck_matrix": MINUTES[:2]}, "3 × 3 stops"),
        (STOPS, {"truck_matrix": -MINUTES}, "0 or more"),
        (STOPS, {"truck_matrix": pd.DataFrame(MINUTES, list("abc"), list("abc"))}, "'a' matches no stop"),
    ],
)
def test_a_wrong_table_is_refused(source, options, cause):
    with pytest.raises(InputError, match=cause):
        tspd_ray.read(source, **options)


def test_ids_that_pandas_has_made_floats_stay_whole():
    instance = tspd_ray.read({"id": [100.0, 101.0], "x": [-0.0, 1.0], "y": [0.0, 1.0]})
    assert instance.names == ("100", "101")
    assert str(instance.coordinates[0, 0]) == "-0.0"  # the sign is part of the instance's hash
