from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from tspd_ray import InputError, Instance

MINUTES = np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0.0]])
NAMES = ["yard", "mill", "shop"]
FRAME = pd.DataFrame(MINUTES, NAMES, NAMES)
PLACES = pd.DataFrame({"lon": [5.0, 5.01, 5.02], "lat": [52.0, 52.01, 52.0]}, NAMES)


@pytest.mark.parametrize(
    "durations",
    [
        [timedelta(0), timedelta(minutes=2), timedelta(seconds=30)],
        np.array([0, 120, 30], "timedelta64[s]"),
        pd.Series(pd.to_timedelta([0, 120, 30], unit="s")),
        [0, timedelta(minutes=2), 0.5],
    ],
)
def test_durations_are_minutes(durations):
    instance = Instance.from_coordinates(MINUTES[:, :2], service_times=durations)
    assert instance.service_times.tolist() == [0, 2, 0.5]


def test_a_matrix_of_durations_goes_with_latitudes_and_longitudes():
    roads = FRAME.apply(pd.to_timedelta, unit="min").loc[::-1, ["mill", "shop", "yard"]]
    instance = Instance.from_lat_lon(
        PLACES, truck_time=roads, weights=pd.Series({"shop": 9, "yard": 0, "mill": 1})
    )
    assert (instance.names, instance.weights.tolist()) == (tuple(NAMES), [0, 1, 9])
    assert instance.truck.time.tolist() == MINUTES.tolist()
    assert (instance.coordinates[1].tolist(), instance.drone.metric) == ([5.01, 52.01], "great-circle")


def test_names_order_the_frames_and_counts_are_no_labels():
    turned = Instance.from_matrices(truck_time=FRAME, drone_time=FRAME.iloc[:, ::-1], names=NAMES[::-1])
    assert turned.truck.time.tolist() == turned.drone.time.tolist() == MINUTES[::-1, ::-1].tolist()
    plain = Instance.from_matrices(truck_time=MINUTES, drone_time=MINUTES)
    counted = Instance.from_matrices(
        truck_time=pd.DataFrame(MINUTES), drone_time=pd.DataFrame(MINUTES)[[2, 0, 1]]
    )
    assert counted.content_hash == plain.content_hash


@pytest.mark.parametrize(
    ("stops", "cause"),
    [
        ({"truck_time": FRAME.rename(columns={"shop": "shed"})}, "truck_time: 'shed' is not a stop"),
        ({"weights": [timedelta(0)] * 3}, "holds durations"),
        ({"latest": pd.to_datetime(["2030-01-31"] * 3)}, "dates or times of day"),
        ({"names": "abc"}, "list of the stops' names"),
        ({"wieghts": [1, 2, 3]}, "did you mean 'weights'"),
    ],
)
def test_what_cannot_be_matched_is_refused(stops, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_lat_lon(PLACES, **stops)
