"""An instance: the stops, and the legs between them."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tspd_ray.model.clock import Clock
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance import validation
from tspd_ray.model.instance.labelled import aligned
from tspd_ray.model.instance.network import Floats, FlownLeg, Network
from tspd_ray.model.instance.zones import Zones
from tspd_ray.model.options.declaring import reject_unknown
from tspd_ray.model.options.describing import takes_options
from tspd_ray.model.options.keywords import ParameterKeywords
from tspd_ray.model.options.parameters import Parameters

MAX_CUSTOMERS = 10_000
ROAD_DETOUR = 1.3  # a truck's km for each straight km between real places, if no matrix says better

# The names of an instance's `other_readings`.
LITERAL_WINDOWS = "literal windows"
DEMANDS_AS_WEIGHTS = "demands as weights"
UNWEIGHED_ROWS_AS_DEPOTS = "unweighed rows as depots"


def check_size(customers: int) -> None:
    """Refuse an instance that is too large, before anything of its size squared is built."""
    if customers > MAX_CUSTOMERS:
        matrix_bytes = 8 * (customers + 1) ** 2
        gigabytes = 2 * matrix_bytes / 1e9  # one matrix for the truck, and one for the drone
        raise InputError(
            f"{customers:,} customers would need at least {gigabytes:,.1f} GB of memory for their "
            f"matrices; the limit is {MAX_CUSTOMERS:,} customers"
        )


class StopKeywords(TypedDict, total=False):
    """The keywords of `Instance.from_lat_lon`, which are those of `Instance.from_coordinates`."""

    truck_metric: str
    eligible: ArrayLike | None
    weights: ArrayLike | None
    service_times: ArrayLike | None
    names: Sequence[str] | None
    name: str
    earliest: ArrayLike | None
    latest: ArrayLike | None
    truck_distance: ArrayLike | None
    truck_time: ArrayLike | None
    priorities: ArrayLike | None
    penalties: ArrayLike | None
    ready: ArrayLike | None
    depots: ArrayLike | None
    allowed_vehicles: Iterable[str | Iterable[str] | None] | None


@dataclass(frozen=True, eq=False)
class Instance:
    """A depot and its customers, with the legs of the truck and of the drone between them.

    Node 0 is the depot, and 1 to n are the customers. Every array has an entry for each node, and is
    read-only. Build an instance with `tspd_ray.read`, `tspd_ray.generate`, `from_coordinates`,
    `from_lat_lon` or `from_matrices`. For speeds, prices and rules, see `parameters`.

    Attributes:
        name: What results and messages call the instance.
        names: Each node's name. One that was given none has its number.
        customers: The number of nodes besides node 0, which are the customers unless there are more depots.
        coordinates: Each node's (x, y) in km, or its (longitude, latitude) in degrees; or None.
        eligible: For each node, whether the drone may serve it.
        weights: Each parcel's weight, in the unit of the options `payload` and `capacity`; or None.
        service_times: The minutes of service at each node, whichever vehicle serves it; or None.
        earliest: When each node's time window opens, in minutes from the start; or None without windows.
        latest: When it closes, likewise. A service must start within its window, and the depot's is for
            leaving and for coming back.
        priorities: Each customer's priority, or None if all have the same. No stop is left out for any
            number of stops with a lower one.
        penalties: What leaving each customer out costs, which is `inf` for one that must be served; or None
            if all must.
        ready: When each parcel is at the depot, in minutes from the start; or None if all are from the start.
        depots: For each node, whether it is a depot and so no customer; or None if only node 0 is. A vehicle
            type's `start` is one too, even if it is not marked here.
        allowed_vehicles: For each node, the names of the vehicle types and trucks that may serve it, or none
            if all may; or None if all may serve all.
        cancelled: After `now`, for each node whether it is a stop that was cancelled when its truck was
            already bound for it. That truck stops there, and serves nobody. None if there is no such stop.
        content_hash: A hash of all that defines the instance. Its name is no part of that.

    Example:
        >>> import tspd_ray
        >>> instance = tspd_ray.read("data/uniform-10.txt")
        >>> instance.customers, instance.coordinates.shape
        (10, (11, 2))
    """

    name: str
    names: tuple[str, ...]
    truck: Network
    drone: Network
    eligible: NDArray[np.bool_]
    coordinates: Floats | None = None
    geographic: bool = False  # whether the coordinates are (longitude, latitude)
    weights: Floats | None = None
    service_times: Floats | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)  # its own values for `Parameters`
    assumptions: tuple[str, ...] = ()  # what its reader took for granted
    warnings: tuple[str, ...] = ()  # that its reader gave
    source: Mapping[str, Any] = field(default_factory=dict)  # the path and options that it was read with
    weights_fault: str | None = None  # why its file's weights were not read; told only if they are needed
    earliest: Floats | None = None
    latest: Floats | None = None
    weight_unit: str | None = None  # as its file states it
    start_time: str | None = None  # on the clock, for itineraries
    details: Mapping[str, Sequence[str]] = field(default_factory=dict)  # its file's other columns
    clock_changes: tuple[str, ...] = ()  # the moments from which the clock has another offset
    rows: tuple[int, ...] = ()  # each node's row in its file, for messages
    demand_column: str | None = None  # the title of the column that is the weights if there is a capacity
    # The fields that differ if its file is read in another way, by the name of that reading.
    other_readings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    priorities: Floats | None = None
    penalties: Floats | None = None
    ready: Floats | None = None
    depots: NDArray[np.bool_] | None = None
    allowed_vehicles: tuple[tuple[str, ...], ...] | None = None
    cancelled: NDArray[np.bool_] | None = None
    zones: Zones | None = None  # where no drone may fly
    flown_legs: tuple[FlownLeg, ...] = ()  # these stay as they were, whatever the wind and the zones
    no_road_causes: tuple[str, ...] = ()  # for each node why the map has no road to it, for messages
    extract_of: str | None = None  # if it has only the legs that a saved plan holds, the whole one's hash
    may_ask_server: bool = False  # whether the user has named the server of its roads, and not only a plan

    def __post_init__(self) -> None:
        """Check the fields, and put read-only arrays in the place of what was given."""
        nodes = len(self.names)
        if nodes == 0:
            raise InputError("an instance needs at least a depot")
        check_size(nodes - 1)
        has_coordinates = self.coordinates is not None
        checked = {
            "eligible": validation.checked_eligible(self.eligible, nodes),
            "coordinates": validation.checked_coordinates(self.coordinates, self.names, self.geographic),
            "weights": validation.checked_amounts("weights", self.weights, nodes),
            "service_times": validation.checked_amounts("service_times", self.service_times, nodes),
            "priorities": validation.checked_priorities(self.priorities, nodes),
            "penalties": validation.checked_penalties(self.penalties, nodes),
            "ready": validation.checked_ready(self.ready, nodes),
            "depots": validation.checked_marks("depots", self.depots, nodes, at_depot=True),
            "allowed_vehicles": validation.checked_vehicle_names(self.allowed_vehicles, nodes),
            "cancelled": validation.checked_marks("cancelled", self.cancelled, nodes, at_depot=False),
            "truck": validation.checked_network("truck", self.truck, nodes, has_coordinates),
            "drone": validation.checked_network("drone", self.drone, nodes, has_coordinates),
        }
        earliest, latest = validation.checked_windows(self.earliest, self.latest, nodes)
        checked |= {"earliest": earliest, "latest": latest}
        for name, value in checked.items():
            object.__setattr__(self, name, value)  # the dataclass is frozen
        self.parameters()  # raises if the defaults are wrong

    def __repr__(self) -> str:
        return f"<Instance {self.name!r} with {self.customers} customers>"

    @classmethod
    def from_coordinates(
        cls,
        coordinates: ArrayLike,
        *,
        truck_metric: str = "manhattan",
        eligible: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        service_times: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        name: str = "instance",
        earliest: ArrayLike | None = None,
        latest: ArrayLike | None = None,
        truck_distance: ArrayLike | None = None,
        truck_time: ArrayLike | None = None,
        priorities: ArrayLike | None = None,
        penalties: ArrayLike | None = None,
        ready: ArrayLike | None = None,
        depots: ArrayLike | None = None,
        allowed_vehicles: Iterable[str | Iterable[str] | None] | None = None,
    ) -> "Instance":
        """Build an instance from points in the plane. The drone flies in straight lines.

        Every array has an entry for each node, with the depot first. Minutes may also be given as durations.
        Data frames and series are matched by their labels, which then name the stops.

        Args:
            coordinates: Each node's (x, y), in km.
            truck_metric: How the truck drives if it has no matrix: "manhattan" (the default) or "euclidean".
            eligible: Whether the drone may serve each node. By default it may serve every customer.
            weights: Each parcel's weight, in the unit of `payload` and `capacity`. By default there are none.
            service_times: The minutes of service at each node, by either vehicle. The default is 0.
            names: Each node's name. The default is its label, or else its number.
            name: The instance's name. The default is "instance".
            earliest: When each service may start, in minutes from the start. The default is 0.
            latest: By when it must start, likewise; at the depot, by when the trucks must be back. The
                default is `inf`, for no limit.
            truck_distance: The truck's km from each row's node to each column's, with `inf` for a missing
                road. By default they follow from `truck_time` and the truck's speed, or from the metric.
            truck_time: The truck's minutes, likewise. By default they follow from its km and its speed.
            priorities: Each customer's priority, as a number. No stop is left out for any number of stops
                with a lower one. By default all have the same.
            penalties: What leaving each customer out costs, or `inf` if it must be served. By default all
                must. Penalties need the objective "cost".
            ready: When each parcel is at the depot, in minutes from the start. The default is 0.
            depots: Whether each node is a depot, and so no customer. By default only node 0 is.
            allowed_vehicles: For each node, the name or names of the vehicle types and trucks that may serve
                it, or None for all. By default all may serve all.

        Returns:
            The instance, which has its own copies of the arrays.

        Raises:
            InputError: If an array has the wrong shape, a value is out of range, labels do not match, or
                there are more than 10,000 customers.

        Example:
            >>> import tspd_ray
            >>> points = [(0, 0), (3, 0), (3, 4)]
            >>> instance = tspd_ray.Instance.from_coordinates(points, eligible=[0, 0, 1], name="corner")
            >>> instance
            <Instance 'corner' with 2 customers>
            >>> instance.eligible.tolist()
            [False, False, True]
        """
        inputs = {
            "coordinates": coordinates,
            "eligible": eligible,
            "weights": weights,
            "service_times": service_times,
            "earliest": earliest,
            "latest": latest,
            "priorities": priorities,
            "penalties": penalties,
            "ready": ready,
            "depots": depots,
            "allowed_vehicles": allowed_vehicles,
            "truck_distance": truck_distance,
            "truck_time": truck_time,
        }
        given = aligned(inputs, names)
        truck = Network(truck_metric, given.pop("truck_distance"), given.pop("truck_time"))
        nodes = len(validation.checked_array("coordinates", given["coordinates"], (None, 2)))
        instance = cls(name, truck=truck, drone=Network("euclidean"), **_with_default_stops(given, nodes))
        validation.check_windows_open(instance.earliest, instance.latest, instance.penalties, instance.names)
        return instance

    @classmethod
    def from_lat_lon(cls, lat_lon: ArrayLike, **stops: Unpack[StopKeywords]) -> "Instance":
        """Build an instance from places on the earth. The drone flies on great circles.

        Without a matrix, the truck drives `detour` times as far as the drone flies. That parameter's default
        is 1.3 for such an instance.

        Args:
            lat_lon: Each node's (latitude, longitude) in degrees, with the depot first. A data frame's
                columns may be in either order, if they have names such as `lat` and `lon`.
            **stops: The keywords of `from_coordinates`, with the same units and defaults: `eligible`,
                `weights`, `service_times`, `names`, `name`, `earliest`, `latest`, `truck_distance`,
                `truck_time`, `priorities`, `penalties`, `ready`, `depots` and `allowed_vehicles`. Its
                `truck_metric` has no effect here.

        Returns:
            The instance. Its `coordinates` are (longitude, latitude), like x and y on a map.

        Raises:
            InputError: If a keyword is unknown, and wherever `from_coordinates` raises it.

        Example:
            >>> import tspd_ray
            >>> places = [(52.37, 4.89), (52.36, 4.92), (52.39, 4.88)]
            >>> instance = tspd_ray.Instance.from_lat_lon(places, names=["Yard", "Mill", "Shop"])
            >>> instance.names, instance.parameters().detour
            (('Yard', 'Mill', 'Shop'), 1.3)
        """
        reject_unknown(stops, StopKeywords.__annotations__, "keyword")
        inputs: dict[str, Any] = {"lat_lon": lat_lon, **stops}
        names = inputs.pop("names", None)
        not_arrays = {key: inputs.pop(key) for key in ("name", "truck_metric") if key in inputs}
        given = aligned(inputs, names)
        lon_lat = validation.checked_array("lat_lon", given.pop("lat_lon"), (None, 2))[:, ::-1]
        planar = cls.from_coordinates(lon_lat, **given, **not_arrays)

        great_circles = Network("great-circle")
        truck = planar.truck if planar.truck.metric is None else great_circles
        return replace(
            planar, truck=truck, drone=great_circles, geographic=True, defaults={"detour": ROAD_DETOUR}
        )

    @classmethod
    def from_matrices(
        cls,
        *,
        truck_distance: ArrayLike | None = None,
        truck_time: ArrayLike | None = None,
        drone_distance: ArrayLike | None = None,
        drone_time: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
        eligible: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        service_times: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        name: str = "instance",
        earliest: ArrayLike | None = None,
        latest: ArrayLike | None = None,
        priorities: ArrayLike | None = None,
        penalties: ArrayLike | None = None,
        ready: ArrayLike | None = None,
        depots: ArrayLike | None = None,
        allowed_vehicles: Iterable[str | Iterable[str] | None] | None = None,
    ) -> "Instance":
        """Build an instance from the vehicles' matrices.

        Each vehicle needs at least one of its two; by default the other follows from its speed. A matrix
        goes from the row's node to the column's, with the depot first. It need not be symmetric, and `inf`
        is a missing road. Durations and data frames are taken as in `from_coordinates`.

        Args:
            truck_distance: The truck's km.
            truck_time: The truck's minutes.
            drone_distance: The drone's km.
            drone_time: The drone's minutes.
            coordinates: Each node's (x, y), in any unit. They serve only to draw. By default there are none.
            eligible: Whether the drone may serve each node. By default it may serve every customer.
            weights: Each parcel's weight, in the unit of `payload` and `capacity`. By default there are none.
            service_times: The minutes of service at each node, by either vehicle. The default is 0.
            names: Each node's name. The default is its label, or else its number.
            name: The instance's name. The default is "instance".
            earliest: When each service may start, in minutes from the start. The default is 0.
            latest: By when it must start, likewise; at the depot, by when the trucks must be back. The
                default is `inf`, for no limit.
            priorities: Each customer's priority, as a number. No stop is left out for any number of stops
                with a lower one. By default all have the same.
            penalties: What leaving each customer out costs, or `inf` if it must be served. By default all
                must. Penalties need the objective "cost".
            ready: When each parcel is at the depot, in minutes from the start. The default is 0.
            depots: Whether each node is a depot, and so no customer. By default only node 0 is.
            allowed_vehicles: For each node, the name or names of the vehicle types and trucks that may serve
                it, or None for all. By default all may serve all.

        Returns:
            The instance, which has its own copies of the arrays.

        Raises:
            InputError: If a vehicle has no matrix, and wherever `from_coordinates` raises it.

        Example:
            >>> import tspd_ray
            >>> driven = [[0, 9, 7], [8, 0, 4], [7, 5, 0]]
            >>> flown = [[0, 4, 3], [4, 0, 2], [3, 2, 0]]
            >>> tspd_ray.Instance.from_matrices(truck_time=driven, drone_distance=flown)
            <Instance 'instance' with 2 customers>
        """
        inputs = {
            "truck_distance": truck_distance,
            "truck_time": truck_time,
            "drone_distance": drone_distance,
            "drone_time": drone_time,
            "coordinates": coordinates,
            "eligible": eligible,
            "weights": weights,
            "service_times": service_times,
            "earliest": earliest,
            "latest": latest,
            "priorities": priorities,
            "penalties": penalties,
            "ready": ready,
            "depots": depots,
            "allowed_vehicles": allowed_vehicles,
        }
        given = aligned(inputs, names)
        truck = _pop_matrices(given, "truck")
        drone = _pop_matrices(given, "drone")
        if truck.distance is not None:
            nodes = len(validation.checked_array("truck_distance", truck.distance, (None, None)))
        else:
            nodes = len(validation.checked_array("truck_time", truck.time, (None, None)))
        instance = cls(name, truck=truck, drone=drone, **_with_default_stops(given, nodes))
        validation.check_windows_open(instance.earliest, instance.latest, instance.penalties, instance.names)
        return instance

    @property
    def customers(self) -> int:
        """The number of customers, which is that of the nodes without the depot."""
        return len(self.names) - 1

    @property
    def clock(self) -> Clock:
        """The clock on which its times are shown."""
        return Clock.starting(self.start_time, self.clock_changes)

    @property
    def skips_impossible(self) -> bool:
        """Whether its impossible stops are to be left out, and not refused."""
        return bool(self.source.get("skip_impossible"))

    @takes_options(Parameters)
    def parameters(self, **overrides: Unpack[ParameterKeywords]) -> Parameters:
        """Return the model's parameters for this instance, as `evaluate` and `matrices` take them.

        A value that is given here wins over the instance's own, such as a benchmark file's speeds, and that
        wins over the model's default.

        Args:
            **overrides: The model's options, such as the objective, the rules, speeds and prices. They are
                the flags of `tspd solve` with underscores. One that is None counts as not given.

        Returns:
            The parameters in force, with an attribute for each option.

        Raises:
            InputError: If an option is unknown, is out of range, or contradicts another.

        Example:
            >>> import tspd_ray
            >>> instance = tspd_ray.read("data/uniform-10.txt")
            >>> parameters = instance.parameters(objective="time", drone_speed=55)
            >>> parameters.truck_speed, parameters.drone_speed
            (40.0, 55.0)
        """
        reject_unknown(overrides, Parameters.options(), "parameter")
        own_defaults = {"weight_unit": self.weight_unit, **self.defaults}
        return Parameters.layered(own_defaults, Parameters.pick(overrides))

    def end_node(self, parameters: Parameters) -> int | None:
        """The node where a truck ends, or None for anywhere. For vehicle types, see `Vehicles`."""
        return self.node_of_end(parameters.end, start=0, what="--end")

    def node_of_end(self, end: str, start: int, what: str) -> int | None:
        """The node that `end` names for a truck with this start. Messages call the option `what`."""
        if end == "depot":
            return start
        return None if end == "anywhere" else self.node_named(end, what, others=("depot", "anywhere"))

    def node_named(self, name: str, what: str, others: tuple[str, ...]) -> int:
        """The node with this name, or else with this number. `others` are the option's further choices."""
        named = self._nodes_named(name)
        if len(named) > 1:
            raise InputError(f"{what} {name!r} is the name of {listed('stop', named)}; give its number")
        if named:
            return named[0]
        is_a_node_number = name.isdecimal() and int(name) <= self.customers
        if not is_a_node_number:
            reject_unknown([name], [*others, *self.names], f"stop in {what}:")  # always raises
        return int(name)

    def drone_may_serve(self, parameters: Parameters) -> NDArray[np.bool_]:
        """For each node, whether it is eligible and its parcel is light enough."""
        if self.weights is None or parameters.payload is None:
            return self.eligible
        return self.eligible & (self.weights <= parameters.payload)

    def service(self, override: float | None) -> Floats:
        """The minutes of service at each node: `override` if it is given, else its own. The depot has 0."""
        if override is not None:
            minutes = np.full(len(self.names), override)
        elif self.service_times is not None:
            minutes = self.service_times.copy()
        else:
            minutes = np.zeros(len(self.names))
        minutes[0] = 0.0
        return minutes

    def windows(self, margin: float = 0.0) -> tuple[Floats, Floats]:
        """When each node's window opens and when it closes. Without windows, these are 0 and `inf`.

        One that closes before it opens is closed from the start, so that no vehicle may come early and wait.
        Each customer's closes `margin` minutes sooner, but no sooner than it opens.
        """
        if self.earliest is None or self.latest is None:
            return np.zeros(len(self.names)), np.full(len(self.names), np.inf)
        latest = self.latest.copy()
        latest[1:] = np.maximum(self.earliest[1:], latest[1:] - margin)
        return self.earliest, np.where(self.latest < self.earliest, -1.0, latest)

    def loads(self) -> Floats:
        """The weight of each node's parcel. It is 0 at the depot, and everywhere if there are no weights."""
        if self.weights is None:
            return np.zeros(len(self.names))
        loads = self.weights.copy()
        loads[0] = 0.0
        return loads

    def label(self, node: int) -> str:
        """A node as messages name it: `stop 3`, or `stop 3 (Mill)` if it has a name."""
        return validation.node_label(self.names, node)

    def content(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        """All that defines the instance, as plain values and as arrays. Its name is no part of that."""
        plain: dict[str, Any] = {
            "names": list(self.names),
            "geographic": self.geographic,
            "truck_metric": self.truck.metric,
            "drone_metric": self.drone.metric,
            "defaults": dict(self.defaults),
        }
        if "vehicle_types" in self.defaults:
            plain["defaults"] = {**self.defaults, "vehicle_types": self.parameters().plain()["vehicle_types"]}
        if self.allowed_vehicles is not None:
            plain["allowed_vehicles"] = [list(names) for names in self.allowed_vehicles]
        if self.zones is not None:
            plain["zones"] = self.zones.polygons
        if self.flown_legs:
            plain["flown_legs"] = [list(leg) for leg in self.flown_legs]
        arrays = {
            "eligible": self.eligible,
            "coordinates": self.coordinates,
            "weights": self.weights,
            "service_times": self.service_times,
            "earliest": self.earliest,
            "latest": self.latest,
            "priorities": self.priorities,
            "penalties": self.penalties,
            "ready": self.ready,
            "depots": self.depots,
            "cancelled": self.cancelled,
            "truck_distance": self.truck.distance,
            "truck_time": self.truck.time,
            "drone_distance": self.drone.distance,
            "drone_time": self.drone.time,
        }
        return plain, {name: array for name, array in arrays.items() if array is not None}

    @cached_property
    def content_hash(self) -> str:
        """A hash of the `content`. Stored runs and published figures know their instances by it."""
        plain, arrays = self.content()
        digest = hashlib.sha256(json.dumps(plain, sort_keys=True).encode())
        for name in sorted(arrays):
            digest.update(name.encode())
            digest.update(arrays[name].data)
        return digest.hexdigest()[:32]

    def for_capacity(self, capacity: float | None) -> "Instance":
        """The instance that a run with this capacity plans: with one, its file's demands are the weights."""
        if capacity is None or self.demand_column is None:
            return self
        return self.with_demands_as_weights()

    def with_demands_as_weights(self) -> "Instance":
        """The instance as if its `demand_column` had been named as that of the weights."""
        return self.other_reading(DEMANDS_AS_WEIGHTS).with_source(weight_column=self.demand_column)

    def with_source(self, **options: Any) -> "Instance":
        """The instance with these reading options on record, by which its saved plans read it again."""
        return replace(self, source={**self.source, **options})

    def as_solved(self, content_hash: str | None) -> "Instance":
        """The other reading of its file that has this hash, as a saved plan names it. Else this instance."""
        if content_hash not in (None, self.content_hash):
            for reading in (self, *map(self.other_reading, self.other_readings)):
                for other in (reading, reading.without_priorities()):
                    if other.content_hash == content_hash:
                        return other
        return self

    def without_priorities(self) -> "Instance":
        """The instance as releases 1 and 2 read its file: they left a column of priorities unused."""
        return self if self.priorities is None else replace(self, priorities=None)

    def other_reading(self, name: str) -> "Instance":
        """The instance under one of its `other_readings`."""
        others = {key: fields for key, fields in self.other_readings.items() if key != name}
        return replace(self, other_readings=others, **self.other_readings[name])

    def _nodes_named(self, wanted: str) -> list[int]:
        """The nodes with exactly this name, or else those that have it in another case or spacing."""
        exact = [node for node, name in enumerate(self.names) if name == wanted]
        if exact:
            return exact
        words = wanted.casefold().split()
        return [node for node, name in enumerate(self.names) if name.casefold().split() == words]


def _pop_matrices(given: dict[str, Any], vehicle: str) -> Network:
    """Take a vehicle's matrices out of the given arrays. It must have at least one."""
    network = Network(distance=given.pop(f"{vehicle}_distance"), time=given.pop(f"{vehicle}_time"))
    if network.distance is None and network.time is None:
        raise InputError(f"give {vehicle}_distance, {vehicle}_time or both")
    return network


def _with_default_stops(given: dict[str, Any], nodes: int) -> dict[str, Any]:
    """The given arrays as an instance's fields. By default, stops are named by number and are eligible."""
    names = given["names"]
    if names is None:
        names = range(nodes)
    if len(names) != nodes:
        raise InputError(f"there are {len(names)} names for {nodes} nodes (the depot is one of them)")
    eligible = given["eligible"]
    if eligible is None:
        eligible = np.ones(nodes)
    return given | {"names": tuple(str(name) for name in names), "eligible": eligible}
