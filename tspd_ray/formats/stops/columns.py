"""Finds the header of a table of stops, and which column has which role.

The header is the first row with titles for the stops' coordinates. With both matrices none are needed, and
any title that we know will do.
"""

from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from tspd_ray.formats.cells import fold
from tspd_ray.formats.content import unknown_format
from tspd_ray.formats.headers import CORE_KEYS, KEYS, hints_at, key_of, parse_title
from tspd_ray.formats.quantities import is_wkt, split_point
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.table import Row, Table
from tspd_ray.model.errors import InputError
from tspd_ray.model.options.declaring import flag_of

_AXIS_ROLES = ("lat", "lon", "x", "y")
_COORDINATE_ROLES = (*_AXIS_ROLES, "point")
# Without coordinates, a title for one of these marks the header.
_HEADER_ROLES = ("depot", "drone", "truck_only", "weight", "service", "earliest", "latest", "window", "name")
OPTIONAL_ROLES = (*_HEADER_ROLES, "priority", "penalty", "vehicle", "ready")
ROLES = (*_COORDINATE_ROLES, *OPTIONAL_ROLES)

# The sets of columns that can say where a stop is, the preferred first.
_COORDINATE_FORMS = (("lon", "lat"), ("x", "y"), ("point",))
_HEADER_SEARCH_ROWS = 50
_POINT_SAMPLE_ROWS = 3  # one of which must hold a point, for a column to be taken as points
_MEANT_HEADER_ROWS = 5  # among which a message picks the row that was probably meant as the header
_QUOTED_CHARACTERS = 120  # of that row
# In German and Dutch, latitude and longitude are the same words as a parcel's width and length.
_KEYS_OF_PARCEL_SIZES = {"breite", "lange", "laenge", "breedte", "lengte"}
_LEAST_DECIMALS_OF_DEGREES = 3


class NoHeaderError(InputError):
    """No row is the header of a table of stops, so the file may be something else."""


@dataclass(frozen=True)
class Layout:
    """Where a table's header is, and what its columns mean."""

    table: Table
    header: Row
    columns: dict[str, int]  # by role; a look at the cells may still add or remove an optional one
    name_columns: list[int]  # all that may name a stop, the likeliest first

    def title(self, role: str) -> str:
        """The title of the column with this role."""
        return self.header.cells[self.columns[role]]

    def key(self, role: str) -> str:
        """The key of that title."""
        return key_of(self.title(role))

    def unit(self, role: str) -> str | None:
        """The unit in that title, or any other remark in brackets."""
        return parse_title(self.title(role)).unit

    def coordinate_columns(self) -> list[int]:
        """The one or two columns that say where a stop is. There may be none beside two matrices."""
        return [column for role, column in self.columns.items() if role in _COORDINATE_ROLES]


class _Header(NamedTuple):
    """A row that may be the header, in one way to read the file."""

    table: Table
    row: Row
    coordinate_columns: dict[str, int]  # by role


def column_flag(role: str) -> str:
    """The flag by which the user names the column with this role."""
    return flag_of(f"{role}_column")


def named_column(role: str, options: ReadOptions) -> str | None:
    """The title that the user has given with that flag. It may be "none"."""
    return getattr(options, f"{role}_column", None)


def find_layout(tables: list[Table], options: ReadOptions) -> Layout:
    """Pick the table that holds the stops, find its header, and give each role its column."""
    header = _choose_header(tables, options)
    columns = dict(header.coordinate_columns)
    for role in (*header.coordinate_columns, *OPTIONAL_ROLES):
        column = _clear_column(header, role, options)
        if column is not None:
            columns.setdefault(role, column)
    may_be_names = _matching_columns(header.row, "name", options)
    name_columns = [column for column in may_be_names if column != columns.get("point")]
    return Layout(header.table, header.row, columns, name_columns)


def _choose_header(tables: list[Table], options: ReadOptions) -> _Header:
    """Choose the one sheet that has a header, or the delimiter that gives the widest."""
    headers = []
    last_error = None
    for table in tables:
        try:
            header = _find_header(table, options)
        except InputError as error:  # perhaps only because this is not the file's delimiter
            last_error = error
            continue
        if header is not None:
            headers.append(header)
    if not headers:
        raise last_error or _no_header_error(tables, options)
    with_coordinates = [header for header in headers if header.coordinate_columns]
    if with_coordinates:
        headers = with_coordinates
    sheets = [header.table.sheet for header in headers if header.table.sheet]
    if len(sheets) > 1:
        raise InputError(f"{tables[0].path}: the sheets {sheets} all hold stops; choose one with --sheet")
    return max(headers, key=lambda header: len(header.row.cells))


def _find_header(table: Table, options: ReadOptions) -> _Header | None:
    rows = _first_rows(table, options)
    for index, row in enumerate(rows):
        columns = _find_coordinate_columns(row, rows[index + 1 :], options)
        if columns:
            return _Header(table, row, columns)
    if options.truck_matrix and options.drone_matrix:
        for row in rows:
            if any(_matching_columns(row, role, options) for role in _HEADER_ROLES):
                return _Header(table, row, {})
    return None


def _first_rows(table: Table, options: ReadOptions) -> list[Row]:
    """The rows among which the header is sought. A fault below it is left for the reader of the stops."""
    rows = []
    try:
        for row in islice(table.rows(), _HEADER_SEARCH_ROWS):
            rows.append(row)
    except InputError:
        if not any(_find_coordinate_columns(row, [], options) for row in rows):
            raise
    return rows


def _find_coordinate_columns(header: Row, below: list[Row], options: ReadOptions) -> dict[str, int]:
    """The columns of the coordinates if this row is the header, by role. Empty if it has none."""
    for roles in _COORDINATE_FORMS:
        if any(named_column(role, options) for role in roles):  # the user has chosen this form
            return _columns_of_form(roles, header, below, options)
    for roles in _COORDINATE_FORMS:
        columns = _columns_of_form(roles, header, below, options)
        if columns and not _is_parcel_size(list(columns.values()), header, below, options):
            return columns
    return {}


def _columns_of_form(
    roles: tuple[str, ...], header: Row, below: list[Row], options: ReadOptions
) -> dict[str, int]:
    """The likeliest column for each of these roles. Empty unless all have one."""
    columns = {}
    for role in roles:
        matches = _matching_columns(header, role, options)
        if role == "point" and not options.point_column:
            matches = _point_columns(matches, header, below)
        if not matches:
            return {}
        columns[role] = matches[0]
    return columns


def _point_columns(titled_as_points: list[int], header: Row, below: list[Row]) -> list[int]:
    """The columns that hold points. The cells decide: a "position" may be 1, and a "location" a point."""
    if not below:
        return []
    titles = header.filled()
    with_wkt = [column for column in titles if is_wkt(below[0].cell(column))]
    locations = [column for column, title in titles.items() if key_of(title) == "location"]
    sample = below[:_POINT_SAMPLE_ROWS]
    columns = []
    for column in titled_as_points + with_wkt + locations:
        if any(_is_point(row.cell(column)) for row in sample):
            columns.append(column)
    return columns


def _is_point(cell: str) -> bool:
    """Whether a cell has two coordinates. An address such as `Elm St 5, 3511 Utrecht` has words too."""
    try:
        halves = split_point(cell)
    except ValueError:
        return False
    words = " ".join(halves).split()
    return not any(len(word) > 1 and word.isalpha() for word in words)


def _is_parcel_size(columns: list[int], header: Row, below: list[Row], options: ReadOptions) -> bool:
    """Whether "Länge" and "Breite" are meant literally: they stand beside x and y, and have few decimals."""
    if not all(key_of(header.cells[column]) in _KEYS_OF_PARCEL_SIZES for column in columns):
        return False
    if not all(_matching_columns(header, role, options) for role in ("x", "y")):
        return False
    for row in below:
        for column in columns:
            decimals = row.cell(column).replace(",", ".").partition(".")[2]
            if len(decimals) >= _LEAST_DECIMALS_OF_DEGREES:
                return False
    return True


def _clear_column(header: _Header, role: str, options: ReadOptions) -> int | None:
    """The column with this role, if any. Raises if two are as likely, or if the user's is missing."""
    table, row = header.table, header.row
    matches = _matching_columns(row, role, options)
    if not matches:
        named = named_column(role, options)
        if named and fold(named) != "none":
            cause = f"{column_flag(role)} {named!r} is not among the headers {list(row.filled().values())}"
            raise table.error(row.number, None, cause)
        return None
    if len(matches) > 1:
        if role == "priority" and not options.priority_column:  # a guess at it never refuses a file
            return None
        first, second = row.cells[matches[0]], row.cells[matches[1]]
        if _are_equally_likely(role, first, second):
            cause = f"both {first!r} and {second!r} could be the {role}"
            raise table.error(row.number, None, f"{cause}; rename one, or set {column_flag(role)}")
    return matches[0]


def _are_equally_likely(role: str, title: str, other_title: str) -> bool:
    if role == "window":  # the other one is warned of
        return False
    if role in ("name", "point"):  # tables often have several of these, and the likeliest is good enough
        return fold(title) == fold(other_title)
    is_core = key_of(title) in CORE_KEYS[role]
    other_is_core = key_of(other_title) in CORE_KEYS[role]
    return is_core == other_is_core


def _matching_columns(row: Row, role: str, options: ReadOptions) -> list[int]:
    """The columns whose titles fit a role, the likeliest first."""
    titles = row.filled()
    named = named_column(role, options)
    if named is not None:
        return [column for column, title in titles.items() if fold(title) == fold(named)]
    keys = {column: key_of(title) for column, title in titles.items()}
    fitting = [column for column, key in keys.items() if key in KEYS[role]]
    free = [column for column in fitting if not _is_named_by_user(titles[column], options)]
    return sorted(free, key=lambda column: KEYS[role].index(keys[column]))


def _is_named_by_user(title: str, options: ReadOptions) -> bool:
    """Whether a flag has given this column a role already."""
    for role in ROLES:
        named = named_column(role, options)
        if named and fold(named) == fold(title):
            return True
    return False


def _no_header_error(tables: list[Table], options: ReadOptions) -> InputError:
    """Explain what is missing from the fullest of the first rows, which was probably meant as the header."""
    candidates = []
    for table in tables:
        candidates += [_Header(table, row, {}) for row in islice(table.rows(), _MEANT_HEADER_ROWS)]
    if not candidates:
        return InputError(f"{tables[0].path}: the file has no rows")
    table, row, _ = max(candidates, key=lambda candidate: len(candidate.row.filled()))
    titles = list(row.filled().values())
    given = [named_column(role, options) for role in _COORDINATE_ROLES]
    named = [title for title in given if title]

    has_an_axis = any(_matching_columns(row, role, options) for role in _AXIS_ROLES)
    if not named and not has_an_axis and any(hints_at(title, "address") for title in titles):
        cause = "it has addresses, and those need coordinates first: geocode them into lat and lon columns"
        return table.error(row.number, None, f"{cause}, or give --truck-matrix and --drone-matrix")
    if len(titles) <= 1 and table.delimiter is not None:  # a text that is no table at all
        return NoHeaderError(unknown_format(table.path))
    wanted = " and ".join(map(repr, named)) if named else "lat and lon, or x and y"
    cause = f"found no header with the columns {wanted} (this row is {str(titles)[:_QUOTED_CHARACTERS]})"
    flags = "--lat-column and --lon-column, --x-column and --y-column, or --point-column"
    return NoHeaderError(table.error(row.number, None, f"{cause}; name the columns with {flags}"))
