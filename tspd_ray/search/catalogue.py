"""One record for each algorithm: what it supports, what it needs, and where its code is.

The paper's problem is served by all. Whatever else a run asks for is a *feature*, which is found by going
through all options and all of the instance's fields. An algorithm refuses each feature that its record does
not list, so a new option cannot be ignored by an algorithm that has never heard of it.

This module imports no kernel, so a wrong request is refused at once.
"""

import importlib
import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from types import ModuleType
from typing import NamedTuple

import numpy as np

from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.declaring import flag_of
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import SearchSettings

# The paper's problem.
_COMMON_PARAMETERS = {
    *("objective", "endurance", "endurance_rule", "launch_time", "recover_time", "payload", "detour"),
    "reserve",  # it only shortens the endurance
    *("truck_speed", "truck_cost", "truck_wait_cost", "truck_service"),
    *("drone_speed", "drone_cost", "drone_wait_cost", "drone_service"),
    *("wind_speed", "wind_from"),  # they only change the drone's matrix of times
}
_COMMON_FIELDS = {  # of an instance. Those after the first row are labels, and change no plan
    *("truck", "drone", "coordinates", "geographic", "eligible", "weights", "service_times", "defaults"),
    *("name", "names", "details", "start_time", "clock_changes", "weight_unit"),
    *("source", "assumptions", "warnings", "weights_fault", "rows", "demand_column", "other_readings"),
    *("no_road_causes", "extract_of", "may_ask_server"),
    *("zones", "flown_legs"),  # they only change the drone's matrices
    "priorities",  # they matter only where stops are left out
}
_COMMON_SETTINGS = {"algorithm", "time_limit", "seed"}
# These were released for all algorithms, so one that has no use for them only says so in a note.
_TOLERATED_SETTINGS = {"iterations", "construction", "local_search"}
_FEATURE_OF_FIELD = {
    "earliest": "time windows",
    "latest": "time windows",
    "penalties": "optional stops",
    "ready": "ready times",
    "depots": "several depots",
    "allowed_vehicles": "stops for certain vehicles",
    "cancelled": "cancelled stops",
}

_ONE_DRONE_FEATURES = ("--rules agatz", "--rules murray-chu", "--loops", "--end", "--driver-cost")
_FLEET_FEATURES = (
    *_ONE_DRONE_FEATURES,
    *("--rules murray-raj", "--rules sacramento", "--rules practical"),
    *("--trucks", "--drones", "--capacity", "--shift", "--truck-fixed-cost", "time windows"),
    *("--skip-impossible", "--window-margin", "--max-duration", "optional stops"),
    *("--battery", "--weight-unit", "--altitude", "--takeoff-speed", "--landing-speed", "--yaw-rate"),
    *("vehicle types", "several depots", "stops for certain vehicles", "ready times", "cancelled stops"),
    *("--reloads", "--reload-time", "--break-time", "--break-window"),
)


class _Thresholds(NamedTuple):
    """The numbers of customers, and of trucks, at which another method takes over."""

    epochs: int = 300  # with fewer, independent populations anneal as well as workers that cooperate
    epochs_in_any_time: int = 600  # with fewer, populations do better if the time buys four copies
    four_copies_in_a_second: int = 200  # four copies' time grows with the square of the customers
    fleet_epochs: int = 600  # from so many on, a fleet's workers cooperate,
    fleet_epochs_practical: int = 300  # or so many under the rules `practical`, which no replanning serves,
    fleet_epochs_trucks: int = 4  # if it has at least so many trucks to divide between them
    exact_always_quick: int = 7  # `exact` takes well under a second on so many, whatever the prices
    exact_quick: int = 13  # and on so many, unless waiting costs more than driving
    exact_quick_on_roads: int = 12  # the same for least cost, if each road has a speed of its own
    exact_tree: int = 14  # from so many on, branch, cut and price is faster than the dynamic programme
    dynamic_programme: int = 16  # the most that it has the memory for


_THRESHOLDS = _Thresholds()


class Method(NamedTuple):
    """The code that does an algorithm's work: a module of `search/`, with a function `search`.

    The module may also have a function `warm_up`, for kernels that a toy instance does not reach.
    """

    module: str
    for_fleets: bool = False  # it takes a `Fleet`, and handles a route's end itself
    in_epochs: bool = False  # under a time limit its workers cooperate, led by the module's class `Epochs`
    in_tasks: bool = False  # its workers take tasks one by one from the module's class `Tasks`

    def load(self) -> ModuleType:
        """Import the module, and with it numba and the kernels."""
        return importlib.import_module(f"tspd_ray.search.{self.module}")


ANNEAL_IN_EPOCHS = Method("anneal.epochs", in_epochs=True)
FLEET_IN_EPOCHS = Method("fleet.epochs", for_fleets=True, in_epochs=True)
BRANCH_AND_PRICE = Method("branch_price.branch_price", in_tasks=True)
TREE_FIRST = Method("branch_price.tree_first")
VARIANT_SUFFIX = "-variant"  # after a method's module, it names the kernels that are compiled for a `Variant`
REPLANNING_SUFFIX = "-replanning"  # and this, a fleet's kernels with those that plan its routes anew

# For a large run, the method that replaces an algorithm's usual one. It is given the number of customers.
LargeMethod = Callable[[int, Parameters, SearchSettings], Method | None]


@dataclass(frozen=True)
class Algorithm:
    """What the rest of the package needs to know about an algorithm."""

    method: Method
    features: tuple[str, ...] = ()  # that it supports, beyond the paper's problem
    settings: tuple[str, ...] = ()  # that it uses, beyond the time limit and the seed
    most_customers: float = math.inf
    most_customers_with: tuple[tuple[str, int], ...] = ()  # the features that lower that limit, and to what
    large_method: LargeMethod | None = None
    shared_above: float = math.inf  # beyond so many customers several workers share a run without iterations
    # The budget if none is given: a number of iterations, or the seconds for a number of customers.
    default_iterations: int | None = None
    default_seconds: Callable[[int], float | None] | None = None
    # A rough guess at one iteration's seconds on one core, for a number of customers.
    iteration_seconds: Callable[[int], float] = lambda customers: 2e-3 * customers
    proves: bool = False  # it ends with a proof of optimality, unless it is stopped
    finds_baseline: bool = True  # it makes a good truck-only tour on its way
    needs_truck_tour: bool = False  # so the truck must be able to reach every stop

    @property
    def iterated(self) -> bool:
        """Whether it runs independent iterations, which workers can share. The others run once."""
        return "iterations" in self.settings

    def method_for(self, customers: int, parameters: Parameters, settings: SearchSettings) -> Method:
        """The code that does this run's work."""
        if self.large_method is None:
            return self.method
        return self.large_method(customers, parameters, settings) or self.method

    def expected_seconds(self, customers: int, settings: SearchSettings) -> float:
        """A rough guess at a search's length on one core."""
        seconds = self.iteration_seconds(customers)
        if self.iterated and seconds > 0:
            seconds *= settings.iterations or math.inf
        return float(min(seconds, settings.time_limit or math.inf))


def _large_anneal(customers: int, parameters: Parameters, settings: SearchSettings) -> Method | None:
    if customers < _THRESHOLDS.epochs:
        return None
    if customers < _THRESHOLDS.epochs_in_any_time and settings.iterations is None and settings.time_limit:
        seconds_for_four_copies = (customers / _THRESHOLDS.four_copies_in_a_second) ** 2
        if settings.time_limit >= seconds_for_four_copies:
            return None
    return ANNEAL_IN_EPOCHS


def _large_fleet(customers: int, parameters: Parameters, settings: SearchSettings) -> Method | None:
    least_customers = _THRESHOLDS.fleet_epochs
    if parameters.rules == "practical":
        least_customers = _THRESHOLDS.fleet_epochs_practical
    if customers >= least_customers and parameters.most_trucks >= _THRESHOLDS.fleet_epochs_trucks:
        return FLEET_IN_EPOCHS
    return None


def _large_exact(customers: int, parameters: Parameters, settings: SearchSettings) -> Method | None:
    if customers > _THRESHOLDS.dynamic_programme:
        return BRANCH_AND_PRICE
    # A prepared launch makes an operation's cost depend on the next one, which a column cannot express.
    if customers >= _THRESHOLDS.exact_tree and parameters.preparation == 0:
        return TREE_FIRST
    return None


def _exact_seconds(customers: int) -> float:
    if customers < _THRESHOLDS.exact_tree:
        return 4e-12 * customers**10
    return 4e-7 * customers**4


QUICK_TOUR = "quick-tour"  # not offered to users: the truck-only baseline, where an algorithm finds none
OWN = "module:function"  # stands for any method of a user's

ALGORITHMS = {
    "grasp": Algorithm(
        Method("grasp.grasp"),
        features=(*_ONE_DRONE_FEATURES, "--start-from"),
        settings=("iterations", "construction", "local_search"),
        default_iterations=2000,  # as in the paper
        iteration_seconds=lambda customers: 2e-7 * customers**2,
        finds_baseline=False,
    ),
    "grasp-anneal": Algorithm(
        Method("anneal.grasp_anneal"),
        features=(*_ONE_DRONE_FEATURES, "--start-from"),
        settings=("iterations",),
        large_method=_large_anneal,
        default_seconds=lambda customers: min(60.0, max(0.5, customers / 20)),
    ),
    "grasp-fleet": Algorithm(
        Method("fleet.grasp_fleet", for_fleets=True),
        features=(*_FLEET_FEATURES, "--start-from"),
        settings=("iterations",),
        large_method=_large_fleet,
        default_seconds=lambda customers: min(60.0, max(1.0, customers / 10)),
        iteration_seconds=lambda customers: 2e-2 * customers,
    ),
    "grasp-plus": Algorithm(
        Method("from_tour.grasp_plus"),
        features=_ONE_DRONE_FEATURES,
        settings=("local_search",),
    ),
    "tsp-ls": Algorithm(
        Method("from_tour.tsp_ls"),
        features=("--rules agatz", "--end", "--driver-cost"),
        needs_truck_tour=True,
    ),
    "tsp": Algorithm(
        Method("tour.tsp"),
        features=_ONE_DRONE_FEATURES,
        proves=True,
        needs_truck_tour=True,
    ),
    "exact": Algorithm(
        Method("exact.exact"),
        features=(*_ONE_DRONE_FEATURES, "--start-from"),
        settings=("gap",),
        most_customers=250,
        most_customers_with=(("--rules murray-chu", _THRESHOLDS.dynamic_programme),),
        large_method=_large_exact,
        # Up to there, runs have neither workers nor a time limit in their released ids.
        shared_above=_THRESHOLDS.dynamic_programme,
        default_seconds=lambda customers: 600.0 if customers > _THRESHOLDS.dynamic_programme else None,
        iteration_seconds=_exact_seconds,
        proves=True,
    ),
    "milp": Algorithm(
        Method("milp.milp"),
        features=("--rules agatz", "--driver-cost", "--start-from"),
        most_customers=50,
        default_seconds=lambda customers: 600.0,
        iteration_seconds=lambda customers: 1e-5 * customers**7,
        proves=True,
    ),
    QUICK_TOUR: Algorithm(Method("tour.heuristic"), features=_ONE_DRONE_FEATURES),
    # It is given the whole instance and all parameters, and the evaluator sees whether it has kept them.
    OWN: Algorithm(Method("own.own", for_fleets=True), features=_FLEET_FEATURES),
}
METHODS = (
    *(algorithm.method for algorithm in ALGORITHMS.values()),
    *(ANNEAL_IN_EPOCHS, FLEET_IN_EPOCHS, BRANCH_AND_PRICE, TREE_FIRST),
)
_GENERAL_ALGORITHMS = ("grasp-anneal", "grasp-fleet")  # `auto` takes the first that supports a run


def is_own(name: str) -> bool:
    """Whether this algorithm is a user's `module:function`."""
    return ":" in name


def record_of(name: str) -> Algorithm:
    """The record of the algorithm with this name, which is not `auto`."""
    return ALGORITHMS[OWN if is_own(name) else name]


def resolve(
    instance: Instance,
    parameters: Parameters,
    asked: SearchSettings,
    has_start: bool = False,
    skips_stops: bool = False,
) -> tuple[str, SearchSettings]:
    """The name of the algorithm to run, and the settings in effect: with defaults, and without unused ones.

    Raises `InputError` if the algorithm that was asked for does not support the run.
    """
    features = features_of(instance, parameters, has_start, skips_stops)
    general = _general_algorithm(features)
    name = asked.algorithm
    if name == "auto":
        if asked.gap is not None:  # no other has a use for it
            name = "exact"
        elif not _unsupported("exact", features) and _exact_is_quick(instance, parameters):
            name = "exact"
        else:
            name = general or _GENERAL_ALGORITHMS[-1]

    refusal = _refusal(name, instance, features)
    if refusal is not None and asked.gap is not None and asked.algorithm == "auto":
        raise InputError(f"--gap needs exact, but {refusal}; leave it out")
    if refusal is not None:
        advice = f"; use --algorithm {general}" if general else ""
        raise InputError(f"{refusal}{advice}")
    return name, _settings_in_effect(name, asked, instance.customers)


def _refusal(name: str, instance: Instance, features: list[str]) -> str | None:
    """Why this algorithm cannot do the run, or None if it can."""
    unsupported = _unsupported(name, features)
    if unsupported:
        return f"{name} cannot serve {unsupported[0]}"
    record = record_of(name)
    limits = [
        (most, f" with {feature}") for feature, most in record.most_customers_with if feature in features
    ]
    for most, condition in [*limits, (record.most_customers, "")]:
        if instance.customers > most:
            size = f"{instance.name} has {instance.customers}"
            return f"{name} takes up to {most} customers{condition}, and {size}"
    return None


def features_of(
    instance: Instance, parameters: Parameters, has_start: bool = False, skips_stops: bool = False
) -> list[str]:
    """What a run asks for beyond the paper's problem, as messages name it."""
    features = list(_features_of_parameters(parameters))
    if "--end" in features and instance.end_node(parameters) == 0:  # the depot, by its own name
        features.remove("--end")
    for field in fields(instance):
        if field.name not in _COMMON_FIELDS and getattr(instance, field.name) is not None:
            features.append(_FEATURE_OF_FIELD.get(field.name, f"the instance's {field.name}"))
    if has_start:
        features.append("--start-from")
    if skips_stops:
        features.append("--skip-impossible")
    return features


@lru_cache(maxsize=1 << 12)  # a sweep asks about the same parameters for each instance
def _features_of_parameters(parameters: Parameters) -> tuple[str, ...]:
    features = []
    for name in parameters.options():
        # The default of `loops` leaves it to the rules, and the paper's have none.
        in_the_paper = False if name == "loops" else getattr(type(parameters), name)
        if name in _COMMON_PARAMETERS or getattr(parameters, name) == in_the_paper:
            continue
        if name == "rules":  # each rule set is a feature of its own
            features.append(f"--rules {parameters.rules}")
        elif name == "vehicle_types":  # no flag gives them. They go first, since they set `trucks`
            features.insert(0, "vehicle types")
        else:
            features.append(flag_of(name))
    return tuple(features)


def _unsupported(name: str, features: list[str]) -> list[str]:
    return [feature for feature in features if feature not in record_of(name).features]


def _general_algorithm(features: list[str]) -> str | None:
    for name in _GENERAL_ALGORITHMS:
        if not _unsupported(name, features):
            return name
    return None


@lru_cache(maxsize=1 << 12)
def _settings_in_effect(name: str, asked: SearchSettings, customers: int) -> SearchSettings:
    algorithm = record_of(name)
    used = _COMMON_SETTINGS | set(algorithm.settings)
    # The iterations of `auto` are part of the run's id, whichever algorithm it takes for the instance.
    if asked.algorithm == "auto" and asked.gap is None:
        used.add("iterations")

    settings = asked
    for setting in asked.options():
        if setting in used or getattr(asked, setting) == getattr(type(asked), setting):
            continue
        if setting not in _TOLERATED_SETTINGS:
            able = [other for other, record in ALGORITHMS.items() if setting in record.settings]
            advice = f"; use --algorithm {able[0]}" if able else ""
            raise InputError(f"{name} cannot serve {flag_of(setting)}{advice}")
        settings = replace(settings, **{setting: getattr(type(asked), setting)})

    if "construction" in used and settings.construction is None:
        settings = replace(settings, construction="nearest")
    if "local_search" in used and settings.local_search is None:
        settings = replace(settings, local_search=True)
    if settings.time_limit is None and settings.iterations is None:
        settings = replace(settings, iterations=algorithm.default_iterations)
        if algorithm.default_seconds is not None:
            settings = replace(settings, time_limit=algorithm.default_seconds(customers))
    return settings


def _exact_is_quick(instance: Instance, parameters: Parameters) -> bool:
    """Whether `exact` takes well under a second.

    Where waiting costs more than driving, detours pay, and it must compare many more of the truck's paths.
    """
    customers, truck = instance.customers, instance.truck
    if customers <= _THRESHOLDS.exact_always_quick:
        return True
    if customers > _THRESHOLDS.exact_quick:
        return False
    if parameters.objective == "time":
        return True
    if parameters.truck_cost * parameters.truck_speed < parameters.truck_wait_cost:
        return False
    if truck.distance is None or truck.time is None:
        return True
    # With two matrices, each road has a speed of its own.
    exists = np.isfinite(truck.distance + truck.time)
    driving = parameters.truck_cost * truck.distance[exists]
    waiting = max(parameters.truck_wait_cost, parameters.drone_wait_cost) / 60 * truck.time[exists]
    return customers <= _THRESHOLDS.exact_quick_on_roads and bool((driving >= waiting).all())
