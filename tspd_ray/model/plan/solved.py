"""All that is known of a solve. Users get it as a `Result`, which can also show itself."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.network import Floats
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.model.plan.changes import Change
from tspd_ray.model.plan.ranking import required_among
from tspd_ray.model.plan.road_paths import RoadPaths
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import Solution
from tspd_ray.model.plan.too_late import LeftOut
from tspd_ray.model.plan.unserved import is_failure, reasons


@dataclass(frozen=True, eq=False)
class Solved:
    """A plan that the evaluator has checked, and how it was found.

    For a plan read from a file, the fields that describe the search may keep their defaults.

    Attributes:
        instance: The instance that was solved.
        parameters: The model's parameters that were in force.
        solution: The plan.
        schedule: Its times and costs.
        settings: The search's settings as they were asked for, with the budget filled in.
        algorithm: The algorithm that ran, and so never "auto".
        proven_optimal: Whether no plan is better. For `tsp`, whether no truck-only tour is.
        bound: A lower bound on the value of any plan, if the algorithm gives one.
        truck_only_value: The value of the truck-only baseline, if one was found that can be trusted.
        interrupted: Whether the search was stopped before its budget was spent.
        engine: What the workers ran on: "threads" or "ray".
        workers: The number of workers that searched.
        search_seconds: The search's wall time, as the time limit counts it.
        worker_seconds: The time spent searching, summed over the workers.
        tour_seconds: The part of that which went into an optimal truck-only tour to start from.
        startup_seconds: The time that it took to start the workers.
        compile_seconds: The time that it took to compile or load the kernels.
        iteration_numbers: The numbers of the iterations that were finished.
        iteration_values: The value that each of them reached.
        improvements: The seconds and the value of each plan that was the best so far.
        notes: What else the user should know about this search.
        run_id: The run's id in a results folder.
        truck_only_cost: The baseline's cost, whatever the objective.
        truck_only_time: The baseline's completion time in minutes, whatever the objective.
        truck_only_distance: The baseline's km.
        bounds: The seconds and the value of each rise of the lower bound.
        changes: For a fleet's plan with a `start_from`, how it differs from that plan. Each has its `kind`,
            the stop's `name`, an `old_truck`, `new_truck`, `old_time` and `new_time`, and a `text`. It is
            None for any other plan.
        now: The option `now`, in minutes from the start: up to then this is the earlier plan. Else None.
        on_board: With a `now`, each customer whose parcel had been loaded by then, and its truck's name.
        road_paths: On real roads, the line of each leg that a truck drives, by the leg's two nodes.
    """

    instance: Instance
    parameters: Parameters
    solution: Solution
    schedule: Schedule = field(repr=False)
    settings: SearchSettings = field(default_factory=SearchSettings)
    algorithm: str | None = None
    proven_optimal: bool = False
    bound: float | None = None
    truck_only_value: float | None = None
    interrupted: bool = False
    engine: str | None = None
    workers: int = 0
    search_seconds: float = 0.0
    worker_seconds: float = 0.0
    tour_seconds: float = 0.0
    startup_seconds: float = 0.0
    compile_seconds: float = 0.0
    iteration_numbers: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, np.int64), repr=False)
    iteration_values: Floats = field(default_factory=lambda: np.zeros(0), repr=False)
    improvements: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    run_id: str | None = None
    truck_only_cost: float | None = None
    truck_only_time: float | None = None
    truck_only_distance: float | None = None
    bounds: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    changes: tuple[Change, ...] | None = field(default=None, repr=False)
    now: float | None = None
    on_board: tuple[tuple[int, str], ...] = field(default=(), repr=False)
    road_paths: RoadPaths = field(default_factory=dict, repr=False)

    @property
    def value(self) -> float:
        """The cost, or the completion time in minutes."""
        return self.schedule.value

    @property
    def unserved(self) -> dict[int, str]:
        """The customers that the plan leaves out, each with the reason."""
        if self.now is None or not self.solution.unserved:
            return reasons(self.instance, self.parameters, self.solution)
        return _left_out(self, self.now).reasons()

    @property
    def iterations(self) -> int:
        """The number of iterations that were finished."""
        return len(self.iteration_values)

    @property
    def gap(self) -> float | None:
        """How far above the optimum the value can be at most, as a fraction of the value."""
        if self.bound is None:
            return None
        if self.value == 0:
            return 0.0
        return max(0.0, 1 - self.bound / self.value)

    @property
    def saving(self) -> float | None:
        """The fraction of the truck-only baseline's value that this plan saves."""
        if self.truck_only_value is None or self.truck_only_value == 0:
            return None
        return 1 - self.value / self.truck_only_value


def has_failed(solved: Solved) -> bool:
    """Whether the plan leaves out a stop that is neither optional, nor impossible and to be skipped."""
    instance = solved.instance
    if solved.now is None or not instance.skips_impossible:
        return is_failure(instance, solved.parameters, solved.solution)
    required = required_among(instance, solved.solution.unserved)
    return not set(required) <= _left_out(solved, solved.now).impossible().keys()


def _left_out(solved: Solved, now: float) -> LeftOut:
    on_board = dict(solved.on_board)
    return LeftOut(solved.instance, solved.parameters, solved.solution, solved.schedule, now, on_board)
