"""What every reader of an instance returns."""

from collections.abc import Sequence
from dataclasses import dataclass

from tspd_ray.model.checks.plausibility import Provenance
from tspd_ray.model.input_warnings import FailedCheck
from tspd_ray.model.instance.instance import Instance

_OF_A_BENCHMARK = Provenance(real_world=False)


@dataclass(frozen=True)
class Stops:
    """An instance, and what only its reader knows: how a matrix may name its nodes, and what looks wrong.

    A stop's *position* counts the stops in the order of their file, from 0. Its *node* counts them with the
    depot moved to the front.
    """

    instance: Instance
    positions: tuple[int, ...] = ()  # of each node; may be left empty if the depot is the file's first stop
    name_columns: tuple[tuple[str, ...], ...] = ()  # the cells, by node, of each column that may name a stop
    provenance: Provenance = _OF_A_BENCHMARK
    failed_checks: tuple[FailedCheck, ...] = ()
    has_coordinates: bool = True  # if not, zeros stand in for them until the instance has both matrices
    used_options: frozenset[str] = frozenset()  # the reading options that had something to act on
    km_in_units: tuple[float, float] = (1.0, 1.0)  # of the file's x and y, in which its zones are too

    def file_positions(self) -> Sequence[int]:
        """Each node's position in the file."""
        return self.positions or range(len(self.instance.names))


def depot_first(depot_position: int, count: int) -> tuple[int, ...]:
    """The positions of so many stops in node order: the depot's, and then the others in the file's order."""
    customers = [position for position in range(count) if position != depot_position]
    return (depot_position, *customers)
