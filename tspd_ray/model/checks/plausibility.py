"""Warns of an instance that is valid but implausible, whatever its source.

These are the questions that a dispatcher would ask: why is this stop so far away, and can a service take
that long? The usual answer is a wrong unit, or an address that was not found.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tspd_ray.model.checks.fleet import bare_hour, check_fleet, looks_like_an_hour
from tspd_ray.model.checks.truck_matrix import check_truck_matrix
from tspd_ray.model.input_warnings import FailedCheck, as_warnings, listed
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.legs import straight_lines_from
from tspd_ray.model.instance.planned import with_weights_for
from tspd_ray.model.instance.vehicles import Vehicles
from tspd_ray.model.options.hours import clean_time
from tspd_ray.model.options.parameters import Parameters

# The plausible widths of the area that the stops cover.
_NARROWEST_KM = 0.2
_WIDEST_KM = 1500
_WIDEST_GUESSED_KM = 500  # if km is only our guess at the unit of x and y

# Signs that x and y, whose unit is not stated, are not km.
_LARGEST_DEGREES = 180
_WIDEST_DEGREES = 3  # a day's stops span fewer degrees, and lie further than that from 0, 0
_LEAST_OFFSET_IN_WIDTHS = 4  # and further still, by so many times their own width
_LEAST_METRES_OFFSET = 20_000  # no place on earth is that many km away, but a map grid has such metres

# A stop is far from the others if it is beyond both a fixed distance and a multiple of the median one.
_FAR_KM = 50
_FAR_DEPOT_KM = 100  # a depot is often out of town
_FAR_MEDIANS = 15
_TOWN_ONE_IN = 10  # if more than one stop in so many is far, they are taken for another town
_FAR_TOWN_KM = 200  # and are only far beyond this
_CENTRE_CANDIDATES = 25  # about so many stops are tried as the centre, so that the check takes linear time

_LONG_SERVICE_MINUTES = 120
_LONG_MEDIAN_SERVICE_MINUTES = 60  # if most services take this long, they are probably in seconds


@dataclass(frozen=True)
class Provenance:
    """What only an instance's reader knows about it. The defaults fit an instance from arrays."""

    rows: Sequence[int] = ()  # each node's number in its file
    noun: str = "row"  # what those numbers count
    real_world: bool = True  # a benchmark's places and times need not be plausible
    unit_stated: bool = False  # whether the unit of x and y was given


def check_plausibility(instance: Instance, origin: Provenance) -> Iterator[FailedCheck]:
    """The checks that the instance fails: of its coordinates, its service times and its truck's matrix."""
    if instance.customers == 0:
        return
    # Beside a matrix for the drone, x and y serve only to draw, and may be in any unit.
    has_true_places = instance.coordinates is not None and (
        instance.geographic or instance.drone.metric is not None
    )
    if origin.real_world and has_true_places:
        yield from _check_places(instance, origin)
    if origin.real_world and instance.service_times is not None:
        yield from _check_service_times(instance, origin)
    if has_true_places and instance.truck is not instance.drone:
        yield from check_truck_matrix(instance)


def warnings_before_search(
    instance: Instance, options: Mapping[str, Any], parameters: Parameters | None = None
) -> list[str]:
    """The warnings that are due before a search, and that the instance's reader has not given already.

    They are about the search's options, and about the instance itself if it was built from arrays. With the
    `parameters` that those options give, they are about the fleet too.
    """
    if parameters is not None and any(vehicle.start != "depot" for vehicle in parameters.vehicle_types):
        instance = _with_starts_as_depots(instance, parameters)
    failed: list[FailedCheck] = []
    if "path" not in instance.source:
        failed += check_plausibility(instance, Provenance())
    if parameters is None:
        failed += _check_options(instance.for_capacity(options.get("capacity")), options)
    else:
        failed += _check_options(with_weights_for(instance, parameters), options)
        failed += check_fleet(instance, parameters)
    accepted = options.get("accept") or instance.source.get("accept")
    return [warning for warning in as_warnings(failed, accepted) if warning not in instance.warnings]


def unused_speed_warnings(instance: Instance, flags: Mapping[str, Any]) -> list[str]:
    """Warn of a truck's speed on real roads. One in a file of vehicles is for other days, and is no flag."""
    if flags.get("truck_speed") is None or "roads" not in instance.source:
        return []
    failed = FailedCheck("flags", "--truck-speed has no effect, as each road has its own", "Leave it out")
    return list(as_warnings([failed], flags.get("accept") or instance.source.get("accept")))


def _with_starts_as_depots(instance: Instance, parameters: Parameters) -> Instance:
    """The instance in which the rows that only the vehicle types make depots are marked too."""
    instance = with_weights_for(instance, parameters)
    is_depot = Vehicles(instance, parameters).is_depot
    return instance if (is_depot == _is_depot(instance)).all() else replace(instance, depots=is_depot)


def _is_depot(instance: Instance) -> np.ndarray:
    return np.arange(len(instance.names)) == 0 if instance.depots is None else instance.depots


def _check_options(instance: Instance, options: Mapping[str, Any]) -> Iterator[FailedCheck]:
    """Warn of an option that cannot do on this instance what it was given for."""
    if instance.demand_column is not None:
        what = f"the column {instance.demand_column!r} is not used, as there is no --capacity"
        yield FailedCheck("columns", what, "If it is the weight, set --weight-column to it, and else to none")
    if instance.start_time is not None and options.get("now") is not None:
        now = clean_time("now", options["now"])
        if looks_like_an_hour(now):
            yield bare_hour("--now", now)
    payload = options.get("payload")
    if payload is not None and instance.weights is None:
        what = "--payload has no weights to act on, so a parcel of any weight may fly"
        yield FailedCheck("flags", what, "Name their column with --weight-column")
    may_fly = instance.eligible & ~_is_depot(instance)
    if payload is not None and instance.weights is not None and may_fly.any():
        lightest = instance.weights[may_fly].min()
        if lightest > payload:
            what = f"--payload {payload:g} grounds the drone, as the lightest parcel weighs {lightest:g}"
            yield FailedCheck("flags", what, "Give it in the unit of the weights")
    if options.get("detour") is not None and instance.truck.metric is None:
        yield FailedCheck("flags", "--detour has no effect, as the truck has a matrix", "Leave it out")
    # The ratio may be the default, which `source` lacks. But a reader that uses one always states it.
    if any("(--speed-ratio)" in assumption for assumption in instance.assumptions):
        for vehicle, network in (("truck", instance.truck), ("drone", instance.drone)):
            if options.get(f"{vehicle}_speed") is not None and network.time is not None:
                what = f"--{vehicle}-speed changes no travel time, as those are fixed when this file is read"
                remedy = "Set --speed-ratio to how many times as fast as the truck the drone is"
                yield FailedCheck("flags", what, remedy)


def _check_places(instance: Instance, origin: Provenance) -> Iterator[FailedCheck]:
    """Warn of stops that are far from the others. Only without those does the area's width say anything."""
    assert instance.coordinates is not None
    # A geocoder that fails often writes 0, 0. Those stops may be the majority, so they are set aside.
    at_zero = (instance.coordinates == 0).all(axis=1) & instance.geographic
    zeros = np.flatnonzero(at_zero)
    others = np.flatnonzero(~at_zero)

    complaints = [_stops_at_zero(instance, origin, zeros, others), _outliers(instance, origin, others)]
    far = [what for what in complaints if what is not None]
    remedy = "Check the coordinates"
    if origin.rows:
        remedy += ", or leave such stops out with --skip-rows"
    for what in far:
        yield FailedCheck("far", what, remedy)
    if not far:
        yield from _check_width(instance, origin)


def _stops_at_zero(
    instance: Instance, origin: Provenance, zeros: np.ndarray, others: np.ndarray
) -> str | None:
    """Words for the stops at latitude and longitude 0, unless another stop shows that they are meant."""
    if len(zeros) == 0 or len(others) == 0:
        return None
    if straight_lines_from(instance, int(zeros[0]))[others].min() <= _FAR_KM:
        return None
    verb = "is" if len(zeros) == 1 else "are"
    return f"{_named(instance, origin, zeros.tolist())} {verb} at 0, 0, in the Atlantic"


def _outliers(instance: Instance, origin: Provenance, nodes: np.ndarray) -> str | None:
    """Words for those of the nodes that are far from the rest, or None if none is."""
    if len(nodes) < 3:  # of two, neither is the odd one
        return None
    # The centre is the candidate with the least median distance to the others, which outliers do not move.
    candidates = nodes[:: 1 + len(nodes) // _CENTRE_CANDIDATES]
    rows = [straight_lines_from(instance, candidate)[nodes] for candidate in candidates]
    km_from_centre = min(rows, key=lambda row: np.median(row))

    median_km = np.sort(km_from_centre)[len(nodes) // 2]
    least_far_km = np.where(_is_depot(instance)[nodes], _FAR_DEPOT_KM, _FAR_KM)
    is_far = km_from_centre > np.maximum(_FAR_MEDIANS * median_km, least_far_km)
    if is_far.sum() > max(1, len(nodes) // _TOWN_ONE_IN):
        is_far &= km_from_centre > _FAR_TOWN_KM
    # A further depot may have a town of its own, which is neither far nor among "the other stops".
    is_judged = ~(is_far & _near_depots(instance)[nodes])
    nodes, km_from_centre, is_far = nodes[is_judged], km_from_centre[is_judged], is_far[is_judged]
    if not is_far.any():
        return None

    far_nodes = nodes[is_far].tolist()
    verb = "is" if len(far_nodes) == 1 else "are at least"
    return (
        f"{_named(instance, origin, far_nodes)} {verb} {km_from_centre[is_far].min():,.0f} km from the "
        f"other stops, which lie within {km_from_centre[~is_far].max():,.1f} km"
    )


def _near_depots(instance: Instance) -> np.ndarray:
    """Where there are several depots: for each node, whether it is near one that has a customer near it."""
    is_near = np.zeros(len(instance.names), np.bool_)
    if instance.depots is not None:
        for depot in np.flatnonzero(instance.depots).tolist():
            around = straight_lines_from(instance, depot) <= _FAR_KM
            if (around & ~instance.depots).any():
                is_near |= around
    return is_near


def _check_width(instance: Instance, origin: Provenance) -> Iterator[FailedCheck]:
    """Warn of an area that is too small or too large for a day's deliveries, and guess the true unit."""
    assert instance.coordinates is not None
    farthest = int(straight_lines_from(instance, 0).argmax())
    width = straight_lines_from(instance, farthest).max()  # at least half of the true diameter

    unit_is_guessed = not instance.geographic and not origin.unit_stated
    magnitudes = np.abs(instance.coordinates).max(axis=1)
    offset = magnitudes.min()  # of the whole area, from 0, 0
    like_degrees = (
        width < _WIDEST_DEGREES
        and offset > _WIDEST_DEGREES + _LEAST_OFFSET_IN_WIDTHS * width
        and magnitudes.max() <= _LARGEST_DEGREES
    )
    widest = _WIDEST_GUESSED_KM if unit_is_guessed else _WIDEST_KM
    remedy = "Check the coordinates" if instance.geographic else "Set --coordinate-unit"

    if unit_is_guessed and like_degrees:
        what = f"x and y look like degrees, but are read as km: the area is {1000 * width:,.0f} m wide"
        if origin.rows:
            yield FailedCheck("size", what, "If they are, name them with --lon-column and --lat-column")
        else:
            yield FailedCheck("size", what, "If so, use Instance.from_lat_lon")
    elif unit_is_guessed and offset > _LEAST_METRES_OFFSET:
        what = f"x and y look like metres, but are read as km: the area is {width:,.0f} km wide"
        yield FailedCheck("size", what, "Set --coordinate-unit m")
    elif 0 < width < _NARROWEST_KM:
        yield FailedCheck("size", f"the stops' area is only {1000 * width:,.3g} m wide", remedy)
    elif width > widest:
        yield FailedCheck("size", f"the stops' area is {width:,.0f} km wide", remedy)


def _check_service_times(instance: Instance, origin: Provenance) -> Iterator[FailedCheck]:
    """Warn of services so long that they may be seconds, or times of day."""
    is_customer = ~_is_depot(instance)
    minutes = np.where(is_customer, instance.service(None), 0.0)
    threshold = _LONG_SERVICE_MINUTES
    if is_customer.any() and np.median(minutes[is_customer]) >= _LONG_MEDIAN_SERVICE_MINUTES:
        threshold = _LONG_MEDIAN_SERVICE_MINUTES
    nodes = np.flatnonzero(minutes >= threshold).tolist()
    if not nodes:
        return

    verb = "takes" if len(nodes) == 1 else "takes up to"
    what = f"the service at {_named(instance, origin, nodes)} {verb} {minutes.max():g} minutes"
    if origin.rows:
        remedy = "Set --service-unit s or m:s, or --service-column none if these are times of day"
    else:
        remedy = "Give service times in minutes"
    yield FailedCheck("service", what, remedy)


def _named(instance: Instance, origin: Provenance, nodes: Sequence[int]) -> str:
    """Some nodes as a warning names them: by their rows if they are from a file, and a single one by name."""
    if not origin.rows:
        return instance.label(nodes[0]) if len(nodes) == 1 else listed("stop", nodes)
    rows = listed(origin.noun, sorted(origin.rows[node] for node in nodes))
    return f"{rows}, {instance.label(nodes[0])}," if len(nodes) == 1 else rows
