"""The best lower bound that a store has for each instance and problem."""

import os
from typing import Any, NamedTuple

from tspd_ray.model.options.parameters import Parameters
from tspd_ray.store.reader import query
from tspd_ray.studies.reports.groups import Group

# A bound holds however its run ended, and a repeated solve may have a better one than the first. So this
# reads all runs, and not the groups, which count neither. `tsp` bounds only the truck-only tours.
_PROBLEM_COLUMNS = ", ".join(f'"{name}"' for name in Parameters.options())
_BEST_BOUNDS = f"""
    SELECT instance_hash AS hash, {_PROBLEM_COLUMNS},
        max(bound) FILTER (algorithm != 'tsp') AS best_bound,
        bool_or(proven_optimal AND algorithm != 'tsp') AS has_optimum,
        min(value) AS best_value
    FROM runs WHERE status = 'done' OR (status = 'interrupted' AND coalesce(len(unserved), 0) = 0)
    GROUP BY ALL HAVING best_bound > 0"""

_TOLERANCE = 1e-6  # relative, as that of a proof


class StoredBound(NamedTuple):
    """What all stored runs know of one problem on one instance."""

    value: float  # the greatest lower bound, which is above 0
    is_optimum: bool  # whether a run has proven a plan of that value optimal
    best_plan: float  # the least value of any plan

    @property
    def is_refuted(self) -> bool:
        """Whether a stored plan is below it, which no true bound allows."""
        return self.value > self.best_plan * (1 + _TOLERANCE)


def stored_bounds(location: str | os.PathLike[str]) -> dict[tuple[Any, ...], StoredBound]:
    """The bounds of a store, each under its `problem_of`. A bound of 0 says nothing, and is left out."""
    return {
        problem_of(row): StoredBound(row["best_bound"], bool(row["has_optimum"]), row["best_value"])
        for row in query(location, _BEST_BOUNDS).to_pylist()
    }


def problem_of(stored: Group) -> tuple[Any, ...]:
    """The instance's content and all parameters of a stored group. A bound holds under no others."""
    return stored["hash"], *(stored[name] for name in Parameters.options())
