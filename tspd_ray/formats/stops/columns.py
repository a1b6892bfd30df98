"""Finds the header of a table of stops, and which column is which."""

from dataclasses import dataclass
from itertools import islice

from tspd_ray.formats.cells import fold
from tspd_ray.formats.headers import parse_header
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.table import Row, Table
from tspd_ray.model.errors import InputError

_HEADER_SEARCH_ROWS = 50

# The usual headers of each role, as `parse_header` gives them. For names, the earlier is preferred.
_USUAL = {
    "name": "name stopname customername locationname stop customer label location place address "
    "id stopid customerid node nodeid",
    "lat": "lat latitude breite breitengrad latitud",
    "lon": "lon lng long longitude länge längengrad longitud",
    "x": "x xcoord xcoordinate easting",
    "y": "y ycoord ycoordinate northing",
    "depot": "depot isdepot warehouse",
    "drone": "drone droneok droneeligible eligible bydrone droneallowed dronedelivery "
    "droneyesno candrone uav",
    "weight": "weight parcelweight packageweight parcelwt mass kg",
    "service": "service servicetime serviceduration stoptime dwelltime",
}
_KIND_HEADERS = ("type", "kind", "role", "stoptype")  # mark the depot by the word "depot"


@dataclass(frozen=True)
class Layout:
    table: Table
    header: Row
    columns: dict[str, int]  # by role

    def title(self, role: str) -> str:
        return self.header.cells[self.columns[role]]

    def unit(self, role: str) -> str | None:
        return parse_header(self.title(role))[1]

    def rows(self) -> list[Row]:
        return [row for row in self.table.rows() if row.number > self.header.number]


def find_layout(tables: list[Table], options: ReadOptions) -> Layout:
    """The table and row whose headers name two coordinates."""
    found, unreadable = [], None
    for table in tables:
        try:
            rows = islice(table.rows(), _HEADER_SEARCH_ROWS)
            found += [(table, row) for row in islice((row for row in rows if _axes(row, options)), 1)]
        except InputError as error:  # perhaps only because this is not the file's delimiter
            unreadable = error
    if not found:
        raise unreadable or _no_header(tables, options)
    if len(sheets := [table.sheet for table, _ in found if table.sheet]) > 1:
        raise InputError(f"{tables[0].path}: the sheets {sheets} all hold stops; choose one with --sheet")
    table, header = max(found, key=lambda candidate: len(candidate[1].cells))
    columns: dict[str, int] = {}
    for role in (*_axes(header, options), "depot", "drone", "weight", "service", "name"):
        matches = _matches(header, role, options)
        if not matches and (named := _named(role, options)):
            cause = f"--{role}-column {named!r} is not among the headers {header.cells}"
            raise table.error(header.number, None, cause)
        rivals = [header.cells[index] for index in matches[:2]]
        if len(rivals) > 1 and (role != "name" or fold(rivals[0]) == fold(rivals[1])):
            cause = f"both {rivals[0]!r} and {rivals[1]!r} could be the {role}"
            raise table.error(header.number, None, f"{cause}; rename one, or set --{role}-column")
        if matches:
            columns[role] = matches[0]
    layout = Layout(table, header, columns)
    for index, title in enumerate(header.cells):
        if parse_header(title)[0] in _KIND_HEADERS and any(
            fold(r.cell(index)) == "depot" for r in layout.rows()
        ):
            columns.setdefault("depot", index)
    return layout


def _axes(row: Row, options: ReadOptions) -> tuple[str, ...]:
    pairs = [("x", "y")] if options.x_column or options.y_column else [("lon", "lat"), ("x", "y")]
    if options.lat_column or options.lon_column:
        pairs = [("lon", "lat")]
    return next((pair for pair in pairs if all(_matches(row, role, options) for role in pair)), ())


def _named(role: str, options: ReadOptions) -> str | None:
    return getattr(options, f"{role}_column")


def _matches(row: Row, role: str, options: ReadOptions) -> list[int]:
    """The columns that may hold a role, the likeliest first."""
    if named := _named(role, options):
        return [index for index, title in enumerate(row.cells) if fold(title) == fold(named)]
    taken = {fold(named) for other in _USUAL if (named := _named(other, options))}
    usual = _USUAL[role].split()
    keys = {
        index: parse_header(title)[0] for index, title in enumerate(row.cells) if fold(title) not in taken
    }
    return sorted(
        (index for index in keys if keys[index] in usual), key=lambda index: usual.index(keys[index])
    )


def _no_header(tables: list[Table], options: ReadOptions) -> InputError:
    first_rows = [(table, row) for table in tables for row in islice(table.rows(), 1)]
    if not first_rows:
        return InputError(f"{tables[0].path}: the file has no rows")
    table, row = max(first_rows, key=lambda candidate: len(candidate[1].cells))
    named = [name for role in ("lat", "lon", "x", "y") if (name := _named(role, options))]
    wanted = " and ".join(map(repr, named)) if len(named) > 1 else "lat and lon, or x and y"
    return table.error(
        row.number,
        None,
        f"found no header with the columns {wanted} (this row is {str(row.cells)[:120]}), "
        "and the file is in no benchmark format; name the columns with --lat-column and --lon-column, "
        "or --x-column and --y-column",
    )
