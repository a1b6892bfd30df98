"""A run as it was asked for, checked and with every default filled in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from tspd_ray.engine.identity import Identity, clock_digests, identity
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.checks.refusals import check_contradictions, check_penalties, check_ranges, check_weights
from tspd_ray.model.errors import InputError
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.planned import as_planned, with_clock_for
from tspd_ray.model.instance.vehicles import Vehicles
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.model.plan.earlier import EarlierPlan
from tspd_ray.model.plan.start import Start
from tspd_ray.model.plan.under_way import started_from
from tspd_ray.search import catalogue
from tspd_ray.search.catalogue import Algorithm, Method
from tspd_ray.search.data.layout import MatrixLayout
from tspd_ray.search.data.own_code import OwnCode
from tspd_ray.search.data.replanning import suits_replanning

_PLANS_AGAIN = "grasp-fleet"  # the one algorithm that keeps the commitments of an earlier plan


@dataclass(frozen=True)
class Request:
    """All that decides a run's result. Make one with `build` or `checked`."""

    instance: Instance
    parameters: Parameters
    settings: SearchSettings
    algorithm: str  # the one to run, so never "auto"
    workers: int | None = None  # if a number was asked for, and the result depends on it
    start: Start | None = None  # the plan of `--start-from`
    code: OwnCode | None = None  # of a user's method

    @classmethod
    def build(
        cls,
        instance: Instance,
        options: Mapping[str, Any],
        earlier: EarlierPlan | None = None,
        code: OwnCode | None = None,
        base: Parameters | None = None,
    ) -> "Request":
        """From a user's options, which lie over the `base` parameters or else over the instance's defaults.

        Raises `InputError` for whatever is seen to be wrong before the search.
        """
        instance = _skipping_as_asked(instance, options)
        instance = as_planned(instance, _parameters_of(instance, options, base))
        parameters = _parameters_of(instance, options, base)  # the weights may have brought their unit
        asked = SearchSettings(**SearchSettings.pick(options))
        start = None
        if earlier is not None:
            check_penalties(instance, parameters)  # before the start's value is worked out
            instance, start = started_from(earlier, instance, parameters)
        return cls.checked(instance, parameters, asked, options.get("workers"), start, code)

    @classmethod
    def checked(
        cls,
        instance: Instance,
        parameters: Parameters,
        asked: SearchSettings,
        workers: int | None,
        start: Start | None,
        code: OwnCode | None,
    ) -> "Request":
        """Like `build`, from options that are already sorted into their groups."""
        if instance.extract_of is not None:
            raise InputError(
                f"{instance.name} has only the legs that its saved plan holds; read it with its roads"
            )
        check_penalties(instance, parameters)
        instance = with_clock_for(instance, parameters)
        _check_vehicles(instance, parameters)
        algorithm, settings = _resolved(instance, parameters, asked, start)
        check_ranges(instance, parameters)
        by_drone = not catalogue.record_of(algorithm).needs_truck_tour
        if _is_under_way(start):  # such a day must go on, so its impossible stops are just left out
            check_weights(instance, parameters)
        elif check_contradictions(instance, parameters, by_drone):  # not every algorithm can skip a stop
            algorithm, settings = _resolved(instance, parameters, asked, start, skips_stops=True)
        record = catalogue.record_of(algorithm)
        is_timed = record.iterated and settings.time_limit is not None
        if not is_timed and instance.customers <= record.shared_above:
            workers = None  # the plan is the same on any number, so the number is no part of the run's id
        return cls(instance, parameters, settings, algorithm, workers, start, code)

    @property
    def record(self) -> Algorithm:
        """The algorithm's record in the catalogue."""
        return catalogue.record_of(self.algorithm)

    @property
    def is_shared(self) -> bool:
        """Whether several workers share the run although it has no iterations, as they do a tree."""
        return self.instance.customers > self.record.shared_above

    @property
    def method(self) -> Method:
        """The code that does the work."""
        if _has_commitments(self.start):  # epochs would divide the routes between the workers
            return self.record.method
        return self.record.method_for(self.instance.customers, self.parameters, self.settings)

    @property
    def expected_seconds(self) -> float:
        """A rough guess at the search's length on one core."""
        return self.record.expected_seconds(self.instance.customers, self.settings)

    @property
    def kernels(self) -> str:
        """The name of the kernels that must be compiled before the clock starts."""
        method = self.method
        is_variant = self.parameters.loops or self.parameters.preparation > 0
        if is_variant and not method.for_fleets:  # the fleets' kernels are the same for all rules
            return method.module + catalogue.VARIANT_SUFFIX
        if self.algorithm == "grasp-fleet" and suits_replanning(self.instance, self.parameters, self.start):
            return method.module + catalogue.REPLANNING_SUFFIX
        return method.module

    @property
    def layout(self) -> MatrixLayout:
        """Which of the instance's sets of matrices the search needs."""
        return MatrixLayout.of(self.instance, self.parameters, self.record.method.for_fleets)

    @property
    def identity(self) -> Identity:
        """What the ids of this run and its other seeds are made from."""
        digests = clock_digests(self.instance, self.parameters)
        if self.start is not None:
            digests["start_from"] = self.start.digest
        if self.code is not None:
            digests["code"] = self.code.digest
        return identity(self.instance.content_hash, self.parameters, self.settings, self.workers, digests)

    @cached_property
    def run_id(self) -> str:
        """The id under which the run is stored, and by which a sweep knows that it is done."""
        return self.identity.run_id(self.settings.seed)


def _has_commitments(start: Start | None) -> bool:
    return start is not None and start.commitments is not None


def _is_under_way(start: Start | None) -> bool:
    return start is not None and start.commitments is not None and start.commitments.now is not None


def _resolved(
    instance: Instance,
    parameters: Parameters,
    asked: SearchSettings,
    start: Start | None,
    skips_stops: bool = False,
) -> tuple[str, SearchSettings]:
    """The algorithm to run, and the settings in effect."""
    if not _has_commitments(start):
        return catalogue.resolve(instance, parameters, asked, start is not None, skips_stops)
    if asked.algorithm not in ("auto", _PLANS_AGAIN):
        raise InputError(
            f"{asked.algorithm} cannot serve --keep-trucks or --now; use --algorithm {_PLANS_AGAIN}"
        )
    chosen = replace(asked, algorithm=_PLANS_AGAIN)
    algorithm, settings = catalogue.resolve(instance, parameters, chosen, True, skips_stops)
    return algorithm, replace(settings, algorithm=asked.algorithm)


def _check_vehicles(instance: Instance, parameters: Parameters) -> None:
    """Refuse a stop or a truck that is named but not there, and hours that make no sense."""
    if parameters.vehicle_types or parameters.break_window or instance.allowed_vehicles:
        _ = Vehicles(instance, parameters).allowed


def _skipping_as_asked(instance: Instance, options: Mapping[str, Any]) -> Instance:
    """The instance with the one reading option that may be set after it was read."""
    skip = ReadOptions(skip_impossible=options.get("skip_impossible")).skip_impossible
    if skip is not None and skip != instance.skips_impossible:
        return instance.with_source(skip_impossible=skip)
    return instance


def _parameters_of(instance: Instance, options: Mapping[str, Any], base: Parameters | None) -> Parameters:
    """The `base` parameters or else the instance's own, with the options in place of their values."""
    given = Parameters.pick(options)
    if base is None:
        return instance.parameters(**given)
    defaults = Parameters.pick(vars(base))
    # A base without a battery has no weight unit. If the options add a battery, the instance's unit counts.
    defaults.setdefault("weight_unit", instance.weight_unit)
    if base.loops != base.rule_set.loops:  # they were chosen, so they also hold under other rules
        given = {"loops": base.loops, **given}
    return Parameters.layered(defaults, given)
