"""Finds the header of a table of stops, and which column is which."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from tspd_ray.formats.cells import fold
from tspd_ray.formats.content import unknown_format
from tspd_ray.formats.headers import CORE, WORDS, hints_at, parse_header
from tspd_ray.formats.quantities import is_wkt, split_point
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.table import Row, Table
from tspd_ray.model.errors import InputError

OPTIONAL = ("depot", "drone", "truck_only", "weight", "service", "earliest", "latest", "name")
ROLES = ("lat", "lon", "x", "y", "point", *OPTIONAL)

_HEADER_SEARCH_ROWS = 50
_ALSO_OF_PARCELS = {"breite", "lange", "laenge", "breedte", "lengte"}  # width and length


class NoHeaderError(InputError):
    """The file may be something else than a table of stops."""


@dataclass(frozen=True)
class Layout:
    table: Table
    header: Row
    columns: dict[str, int]  # by role
    name_columns: list[int]  # all that may name a stop, the likeliest first

    def title(self, role: str) -> str:
        return self.header.cells[self.columns[role]]

    def place_columns(self) -> list[int]:
        return [index for role, index in self.columns.items() if role not in OPTIONAL]

    def unit(self, role: str) -> str | None:
        return parse_header(self.title(role))[1]


def flag_of(role: str) -> str:
    return f"--{role.replace('_', '-')}-column"


def named_column(role: str, options: ReadOptions) -> str | None:
    return getattr(options, f"{role}_column", None)


def find_layout(tables: list[Table], options: ReadOptions) -> Layout:
    """The table and row whose headers say where the stops are; or, with both matrices, their names."""
    found, unreadable = [], None
    for table in tables:
        try:
            found += _headers(table, options)
        except InputError as error:  # perhaps only because this is not the file's delimiter
            unreadable = error
    if not (found := [candidate for candidate in found if candidate[2]] or found):
        raise unreadable or _no_header(tables, options)
    if len(sheets := [table.sheet for table, _, _ in found if table.sheet]) > 1:
        raise InputError(f"{tables[0].path}: the sheets {sheets} all hold stops; choose one with --sheet")
    table, header, columns = max(found, key=lambda candidate: len(candidate[1].cells))
    for role in (*columns, *OPTIONAL):
        matches = _matches(header, role, options)
        if not matches and (named := named_column(role, options)) and fold(named) != "none":
            cause = f"{flag_of(role)} {named!r} is not among the headers {list(header.filled().values())}"
            raise table.error(header.number, None, cause)
        rivals = [header.cells[index] for index in matches[:2]]
        if len(rivals) > 1 and _is_toss_up(role, *rivals):
            cause = f"both {rivals[0]!r} and {rivals[1]!r} could be the {role}"
            raise table.error(header.number, None, f"{cause}; rename one, or set {flag_of(role)}")
        if matches:
            columns.setdefault(role, matches[0])
    names = [index for index in _matches(header, "name", options) if index != columns.get("point")]
    return Layout(table, header, columns, names)


def _headers(table: Table, options: ReadOptions) -> list[tuple[Table, Row, dict[str, int]]]:
    rows: list[Row] = []
    try:
        rows += islice(table.rows(), _HEADER_SEARCH_ROWS)
    except InputError:  # a fault below the header is named when that row is read
        if not any(_place_columns(row, [], options) for row in rows):
            raise
    for index, row in enumerate(rows):
        if columns := _place_columns(row, rows[index + 1 :], options):
            return [(table, row, columns)]
    if options.truck_matrix and options.drone_matrix:
        titled = [row for row in rows if any(_matches(row, role, options) for role in OPTIONAL)]
        return [(table, row, {}) for row in titled[:1]]
    return []


def _place_columns(header: Row, below: list[Row], options: ReadOptions) -> dict[str, int]:
    ways = [("lon", "lat"), ("x", "y"), ("point",)]
    ways = [way for way in ways if any(named_column(role, options) for role in way)][:1] or ways
    for way in ways:
        matches = [_matches(header, role, options) for role in way]
        if way == ("point",) and not options.point_column:  # a column named location may hold points too
            others = [index for index in header.filled() if below and is_wkt(below[0].cell(index))]
            others += [
                index for index, title in header.filled().items() if parse_header(title)[0] == "location"
            ]
            matches = [[index for index in matches[0] + others if _holds_points(below, index)]]
        columns = {role: indices[0] for role, indices in zip(way, matches, strict=True) if indices}
        if len(columns) == len(way) and (
            len(ways) == 1 or not _is_parcel_size(header, below, columns, options)
        ):
            return columns
    return {}


def _holds_points(rows: list[Row], index: int) -> bool:
    for row in rows[:3]:
        with suppress(ValueError):
            halves = split_point(row.cell(index))
            if not any(len(word) > 1 and word.isalpha() for half in halves for word in half.split()):
                return True
    return False


def _is_parcel_size(header: Row, below: list[Row], columns: dict[str, int], options: ReadOptions) -> bool:
    """Whether length and width are meant literally, beside x and y. Degrees have decimals."""
    if not all(parse_header(header.cells[index])[0] in _ALSO_OF_PARCELS for index in columns.values()):
        return False
    decimals = [
        row.cell(index).replace(",", ".").partition(".")[2] for row in below for index in columns.values()
    ]
    return all(_matches(header, role, options) for role in "xy") and all(len(part) < 3 for part in decimals)


def _is_toss_up(role: str, one: str, other: str) -> bool:
    if role in ("name", "point"):
        return fold(one) == fold(other)
    return (parse_header(one)[0] in CORE[role]) == (parse_header(other)[0] in CORE[role])


def _matches(row: Row, role: str, options: ReadOptions) -> list[int]:
    """The columns that may hold a role, the likeliest first."""
    titles = row.filled()
    if (named := named_column(role, options)) is not None:
        return [index for index, title in titles.items() if fold(title) == fold(named)]
    taken = {fold(named) for other in ROLES if (named := named_column(other, options))}
    keys = {
        index: parse_header(title)[0]
        for index, title in titles.items()
        if not taken or fold(title) not in taken
    }
    return sorted(
        (index for index in keys if keys[index] in WORDS[role]),
        key=lambda index: WORDS[role].index(keys[index]),
    )


def _no_header(tables: list[Table], options: ReadOptions) -> InputError:
    first_rows = [(table, row) for table in tables for row in islice(table.rows(), 5)]
    if not first_rows:
        return InputError(f"{tables[0].path}: the file has no rows")
    table, row = max(first_rows, key=lambda candidate: len(candidate[1].filled()))
    titles = list(row.filled().values())
    named = [name for role in ROLES[:5] if (name := named_column(role, options))]
    wanted = " and ".join(map(repr, named)) if named else "lat and lon, or x and y"
    cause = f"found no header with the columns {wanted} (this row is {str(titles)[:120]})"
    placed = any(_matches(row, role, options) for role in ROLES[:4])
    if not named and not placed and any(hints_at(title, "address") for title in titles):
        cause = "it has addresses, and those need coordinates first: geocode them into lat and lon columns"
        return table.error(row.number, None, f"{cause}, or give --truck-matrix and --drone-matrix")
    if len(titles) > 1 or table.delimiter is None:
        flags = "--lat-column and --lon-column, --x-column and --y-column, or --point-column"
        return NoHeaderError(table.error(row.number, None, f"{cause}; name the columns with {flags}"))
    return NoHeaderError(unknown_format(table.path))
