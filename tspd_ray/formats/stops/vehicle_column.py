"""The column that says which vehicles may serve a stop. Its names are checked once the fleet is known."""

import re

from tspd_ray.formats.cells import fold
from tspd_ray.formats.stops.stop_table import StopTable

_SEPARATOR = re.compile(r"[,;|\n]")
_AROUND_A_NAME = " []'\""  # as when a data frame's cell is a list
_WHOLE_NUMBER = re.compile(r"(\d+)\.0+")  # as a column of numbers with gaps is written
_ANY_VEHICLE = ("", "any", "all", "*", "-", "–", "—")


def read_allowed_vehicles(table: StopTable) -> list[tuple[str, ...]] | None:
    """For each node the names of types and trucks, or none if all may serve it. None without that column."""
    if not table.has("vehicle"):
        return None
    allowed = [_names_in(table.cell(row, "vehicle")) for row in table.customer_rows]
    table.assumptions.append(
        f"Only the vehicles under {table.layout.title('vehicle')!r} may serve a stop, or any if that is "
        f"empty: {sum(map(bool, allowed)):,} of {len(allowed):,} stops name some."
    )
    return table.by_node(allowed, at_depots=())


def _names_in(cell: str) -> tuple[str, ...]:
    if fold(cell) in _ANY_VEHICLE:
        return ()
    whole_number = _WHOLE_NUMBER.fullmatch(cell)
    if whole_number:
        return (whole_number[1],)
    names = [" ".join(part.split()).strip(_AROUND_A_NAME) for part in _SEPARATOR.split(cell)]
    return tuple(name for name in names if name)
