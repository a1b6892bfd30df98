"""What a search must keep of the plan that it starts from, when a day is planned again.

A *step* of a route is a leg or a task. Its steps are the tasks of its first stop, the leg to its second, the
tasks there, and so on. Trucks are given by their names, as each route of the start has one.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Begun(NamedTuple):
    """The part of a truck's route that is history. Times are in minutes from the start."""

    depart: float
    starts: tuple[float, ...]  # of the route's first steps, which have begun before `now`


class Commitments(NamedTuple):
    """The terms of `--now` and of `--keep-trucks`. Customers have the present instance's numbers."""

    # Under `--now`:
    now: float | None = None  # in minutes from the start. Nothing else begins sooner
    begun: Mapping[str, Begun] = {}  # for each truck that has left
    # The nodes that stay just where the start has them: those whose leg, launch or service has begun, and
    # the stops at which a drone that is in the air will be recovered.
    fixed: frozenset[int] = frozenset()
    on_board: Mapping[int, str] = {}  # the truck of each parcel that has been loaded, delivered or not

    # Under `--keep-trucks`:
    kept: Mapping[int, str] = {}  # the truck that each of the earlier plan's customers had

    def digested(self) -> list[Any]:
        """All of it in a form that JSON can hold, for a run's id."""
        tables = (self.begun, self.on_board, self.kept)
        return [self.now, sorted(self.fixed), *(sorted(table.items()) for table in tables)]
