"""The options that are no part of the model: of the search, the engine and the generator."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

from tspd_ray.model.errors import InputError
from tspd_ray.model.options.declaring import Option, OptionGroup, option
from tspd_ray.model.options.hours import Time, clean_time
from tspd_ray.model.options.vehicle_type import VehicleType

AlgorithmName = Literal[
    "auto", "grasp", "grasp-anneal", "grasp-fleet", "grasp-plus", "tsp-ls", "tsp", "exact", "milp"
]
Construction = Literal["nearest", "cheapest", "random"]
Engine = Literal["auto", "ray", "threads"]

ALGORITHMS: tuple[str, ...] = get_args(AlgorithmName)
CONSTRUCTIONS: tuple[str, ...] = get_args(Construction)


@dataclass(frozen=True)
class SearchSettings(OptionGroup):
    """The algorithm and its budget. With the instance and the parameters, they identify a run."""

    algorithm: str = option(
        str,
        "auto",
        "auto is exact on small instances, else grasp-anneal; grasp-fleet if those cannot. "
        "Or your own, as module:function.",
        choices=ALGORITHMS,
        pattern=r"\w+(\.\w+)*:\w+(\.\w+)*",
    )
    time_limit: float | None = option(
        float,
        None,
        "Seconds of search, without engine start-up and compiling.",
        positive=True,
        shown_default="by the size and the algorithm; see the summary's note",
    )
    iterations: int | None = option(
        int,
        None,
        "GRASP iterations. The same seed and count always give the same plan.",
        positive=True,
        shown_default="2000 for grasp without a time limit",
    )
    seed: int = option(int, 0, "Seed of the random numbers.")
    construction: Construction | None = option(
        str, None, "How grasp builds its tours.", choices=CONSTRUCTIONS, shown_default="nearest"
    )
    local_search: bool | None = option(
        bool, None, "Local search in grasp and grasp-plus.", shown_default="on"
    )
    gap: float | None = option(
        float,
        None,
        "exact stops once the plan is proven to be at most this fraction above the optimum: 0.01 for 1%.",
        fraction=True,
        shown_default="0",
    )


def _clean_vehicles(name: str, value: Any) -> str:
    if isinstance(value, list | tuple | VehicleType):
        raise InputError(f"{name} takes the path of one file; give a list of types as vehicle_types")
    return str(Option(str, "").clean(name, value))


@dataclass(frozen=True)
class VehicleOptions(OptionGroup):
    """A file that holds parameters."""

    vehicles: str | None = option(
        str,
        None,
        "A TOML file of model flags and [[vehicle]] types, as tspd vehicles prints one; or a tbl_vehicles "
        "file of Murray and Raj. Flags win over it.",
        cleaner=_clean_vehicles,
    )


@dataclass(frozen=True)
class StartOptions(OptionGroup):
    """The plan that a search starts from."""

    start_from: str | None = option(
        str, None, "A saved plan or a results folder. The result is no worse, if that is still valid."
    )
    run: str | None = option(
        str, None, "The start of the run_id to take from that folder.", shown_default="the newest"
    )
    keep_trucks: bool = option(
        bool,
        False,
        "Move no stop of that plan that need not move. Its options hold unless given again.",
        shown_default="off",
    )
    now: Time | None = option(
        str,
        None,
        "Plan the rest of its day from this time: 11:00, or minutes from the start. What has begun stays.",
        cleaner=clean_time,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.start_from is None and (self.keep_trucks or self.now is not None):
            flag = "--keep-trucks" if self.keep_trucks else "--now"
            raise InputError(f"{flag} needs --start-from, with the plan to go on from")


@dataclass(frozen=True)
class EngineSettings(OptionGroup):
    """Where the iterations run."""

    engine: str = option(
        str,
        "auto",
        "auto runs exact and any short solve on threads, and all else on Ray where there is one.",
        choices=get_args(Engine),
    )
    workers: int | None = option(
        int, None, "Threads or Ray actors.", positive=True, most=100_000, shown_default="one a core"
    )
    address: str | None = option(str, None, "HOST:PORT of a running Ray cluster, or auto.")


@dataclass(frozen=True)
class RecipeOptions(OptionGroup):
    """How a random instance differs from those of its class in the paper."""

    customers: int | None = option(int, None, "Replaces the class's number of customers.")
    area: float | None = option(float, None, "km² of the square. Replaces the class's.")
    clusters: int = option(int, 0, "Centres that customers gather around; 0 is uniform.")
    eligible: float = option(float, 0.8, "The share of customers that the drone may serve.")
    seed: int = option(int, 0, "Seed of the random numbers.")
