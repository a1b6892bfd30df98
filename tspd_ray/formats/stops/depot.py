"""Which stops of a table are depots."""

from collections.abc import Sequence
from itertools import product

from tspd_ray.formats.cells import fold, fold_id, unaccented
from tspd_ray.formats.headers import CORE_KEYS, KEYS, key_of
from tspd_ray.formats.quantities import NO, YES, parse_flag
from tspd_ray.formats.stops.stop_table import ColumnError, StopTable, suggests_depot
from tspd_ray.formats.table import Row
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.options.declaring import reject_unknown

_MARKS = YES | NO | {"depot"}  # what a cell of the depot's column may say


def find_depots(table: StopTable) -> list[int]:
    """The depots' positions among the rows: the stop that `--depot` names, the marked ones, or the first."""
    columns = table.layout.columns
    wanted = table.use_option("depot")
    if wanted is not None:
        _warn_of_overruled_marks(table)
        columns.pop("depot", None)
        names = [_name_in(table, row) for row in table.rows]
        ids = [[row.cell(column) for row in table.rows] for column in table.layout.name_columns]
        return [position_of_depot_named(wanted, names, *ids)]
    if not table.has("depot") and table.options.depot_column is None:
        _let_kind_column_mark_depot(table)
    if table.has("depot"):
        try:
            return _marked_positions(table)
        except ColumnError as error:
            if _is_surely_meant_to_mark_depot(table):
                raise
            table.set_aside("depot", "marking the depot", error)
    table.assumptions.append("There is no depot column, so the first row is the depot.")
    _warn_of_other_depots(table)
    return [0]


def position_of_depot_named(wanted: str, names: Sequence[str], *ids: Sequence[str]) -> int:
    """The position of the one stop with the name, or else with the id, that `--depot` gives."""
    for labels, key in product((names, *ids), (fold, fold_id)):
        positions = [position for position, label in enumerate(labels) if key(label) == key(wanted)]
        if positions:
            break
    if not positions:
        reject_unknown([wanted], names, "stop in --depot:")
    if len(positions) > 1:
        raise InputError(f"--depot: {len(positions)} stops are named {wanted!r}; rename or skip the others")
    return positions[0]


def _name_in(table: StopTable, row: Row) -> str:
    """A stop's name, or its first cell if the table has no names."""
    return row.cell(table.layout.columns.get("name", 0))


def _kind_columns(table: StopTable) -> list[int]:
    """The columns that say what kind of stop a row is, under a title such as "type"."""
    titles = table.layout.header.filled()
    return [column for column, title in titles.items() if key_of(title) in KEYS["kind"]]


def _let_kind_column_mark_depot(table: StopTable) -> None:
    for column in _kind_columns(table):
        if any(unaccented(row.cell(column)) == "depot" for row in table.rows):
            table.layout.columns["depot"] = column
            return


def _marked_positions(table: StopTable) -> list[int]:
    """The rows whose cells say "depot"; or, if none does, those that say yes."""
    marks = [unaccented(table.cell(row, "depot")) == "depot" for row in table.rows]
    if not any(marks):
        marks = [table.parse(row, "depot", _parse_mark) for row in table.rows]
    marked = [row for row, is_marked in zip(table.rows, marks, strict=True) if is_marked]
    if not marked:
        raise table.error(table.layout.header, "depot", "no row is the depot; mark at least one")
    if len(marked) > 1:
        # The column may instead say which depot serves each customer, or which parcels are in stock.
        if all(marks):
            raise table.error(marked[1], "depot", "every row is marked as a depot, so none is a customer")
        rows = listed(table.layout.table.row_noun, [row.number for row in marked])
        if not _is_surely_meant_to_mark_depot(table):
            raise table.error(marked[1], "depot", f"{rows} say yes; if all are depots, set --depot-column")
        table.assumptions.append(
            f"The depots are {rows}. A vehicle with no start of its own starts at the first of them."
        )
    return [position for position, is_marked in enumerate(marks) if is_marked]


def _warn_of_overruled_marks(table: StopTable) -> None:
    """`--depot` names the only depot, which a user with several may not expect."""
    if not table.has("depot"):
        return
    marked = [row for row in table.rows if unaccented(table.cell(row, "depot")) in YES | {"depot"}]
    if 1 < len(marked) < len(table.rows):
        rows = listed(table.layout.table.row_noun, [row.number for row in marked])
        what = f"with --depot the marks of {rows} are not read, so the other depots are taken for customers"
        table.warn("depot", what, "Leave --depot out to have them all")


def _parse_mark(cell: str) -> bool:
    return parse_flag(cell) if cell else False


def _is_surely_meant_to_mark_depot(table: StopTable) -> bool:
    """Whether a fault in the column is an error. A column "Warehouse" may just say where a parcel is from."""
    key = table.layout.key("depot")
    if key in KEYS["kind"]:
        return True
    has_marks = any(unaccented(table.cell(row, "depot")) in _MARKS for row in table.rows)
    if has_marks and key in CORE_KEYS["depot"]:
        return True
    return not table.may_mean_something_else("depot")


def _warn_of_other_depots(table: StopTable) -> None:
    """Warn if the first row was taken for the depot, and a later one looks like it."""
    others = _customers_like_a_depot(table)
    if not others:
        return
    noun = table.layout.table.row_noun
    which = listed(noun, [f"{row.number} ({_name_in(table, row)})" for row in others])
    what = f"the first {noun} is the depot, so {which} will be served as a customer"
    what += ", unless a vehicle starts there"
    remedy = (
        f"Set --depot {_name_in(table, others[0])!r}, "
        f"or --skip-rows {others[0].number} if it only marks the return, or mark all depots in a column"
    )
    table.warn("depot", what, remedy)


def _customers_like_a_depot(table: StopTable) -> list[Row]:
    kind_columns = _kind_columns(table)
    coordinate_columns = table.layout.coordinate_columns()
    first = table.rows[0]

    def has_depot_kind(row: Row) -> bool:
        return any(suggests_depot(row.cell(column)) for column in kind_columns)

    first_is_called_so = suggests_depot(_name_in(table, first)) or has_depot_kind(first)

    def has_depot_name(row: Row) -> bool:
        name = _name_in(table, row)
        if not suggests_depot(name):
            return False
        if not first_is_called_so:
            return True
        # Beside a first row that is called the depot, a warehouse elsewhere may well be a customer.
        is_at_first = all(row.cell(column) == first.cell(column) for column in coordinate_columns)
        return is_at_first or "depot" in unaccented(name).split()

    return [row for row in table.customer_rows if has_depot_name(row) or has_depot_kind(row)]
