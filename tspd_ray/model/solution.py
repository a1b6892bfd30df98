"""A plan as users see it: the truck's route and the sorties."""

from dataclasses import dataclass
from typing import NamedTuple


class Sortie(NamedTuple):
    """One drone delivery, as nodes. Node 0 is the start depot as `launch`, the end depot as `recover`."""

    launch: int
    customer: int
    recover: int


@dataclass(frozen=True)
class Solution:
    """The truck's route from depot to depot, and the sorties."""

    truck_route: tuple[int, ...]
    sorties: tuple[Sortie, ...] = ()
