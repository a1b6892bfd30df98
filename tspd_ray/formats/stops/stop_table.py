"""A table of stops while it is read: its cells by their roles, and what has been assumed and noticed."""

import re
from collections.abc import Callable, Collection, Iterable
from typing import TypeVar

from tspd_ray.formats.cells import Numbers, unaccented
from tspd_ray.formats.headers import CORE_KEYS, DEPOT_WORDS
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.formats.stops.columns import OPTIONAL_ROLES, Layout, column_flag, named_column
from tspd_ray.formats.table import Row
from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import FailedCheck

_Value = TypeVar("_Value")

_SIGNS_OF_A_VALUE = set("0123456789=#")  # a digit, a formula, or a formula's error such as #N/A
_NEEDED_AT_CUSTOMERS = ("drone", "truck_only", "weight")  # the roles in which an empty cell may be a fault


class ColumnError(InputError):
    """A column cannot be read. The message also says where, and what to do; the `cause` says only why."""

    def __init__(self, message: str, cause: str) -> None:
        super().__init__(message)
        self.cause = cause


class StopTable:
    """The rows that are stops, and the notes that the readers of their columns gather."""

    def __init__(self, layout: Layout, rows: list[Row], options: ReadOptions) -> None:
        self.layout = layout
        self.rows = rows  # in node order, once the depot has been found
        self.further_depots: set[int] = set()  # the nodes besides 0 that are depots
        self.options = options
        self.numbers = Numbers(layout.table.delimiter, options.decimal)
        self.assumptions: list[str] = []
        self.failed_checks: list[FailedCheck] = []
        self.used_options: set[str] = set()
        self.set_aside_columns: set[int] = set()
        self.coordinate_unit_is_stated = False
        self.km_in_units = (1.0, 1.0)  # of x and of y
        self.numbers_start_at = 0.0  # the bare number that is the start of the day, as the windows show it

    @property
    def customer_rows(self) -> list[Row]:
        """All rows but the depots', of which the first is one."""
        return [row for node, row in enumerate(self.rows) if not self.is_depot(node)]

    def is_depot(self, node: int) -> bool:
        """Whether this node's row is a depot's."""
        return node == 0 or node in self.further_depots

    def by_node(self, of_customers: Iterable[_Value], at_depots: _Value) -> list[_Value]:
        """A value for each node, from those of the `customer_rows`."""
        values = iter(of_customers)
        return [at_depots if self.is_depot(node) else next(values) for node in range(len(self.rows))]

    def use_option(self, name: str) -> str | None:
        """Return a reading option, and note that it had something to act on."""
        self.used_options.add(name)
        return getattr(self.options, name)

    def warn(self, check: str, what: str, remedy: str) -> None:
        """Note a failed check, which the user will see as a warning."""
        self.failed_checks.append(FailedCheck(check, what, remedy))

    def has(self, role: str) -> bool:
        """Whether a column has this role."""
        return role in self.layout.columns

    def cell(self, row: Row, role: str) -> str:
        """The row's cell in the column with this role."""
        return row.cell(self.layout.columns[role])

    def parse(self, row: Row, role: str, parser: Callable[[str], _Value], part: str | None = None) -> _Value:
        """Parse a cell, or the given `part` of it. The parser's `ValueError` becomes a `ColumnError`."""
        try:
            return parser(self.cell(row, role) if part is None else part)
        except ValueError as error:
            raise self.error(row, role, str(error)) from None

    def error(self, row: Row, role: str, cause: str) -> ColumnError:
        """An error that names the cell, and says how to switch its column off if that is possible."""
        explanation = cause
        if role in _NEEDED_AT_CUSTOMERS and not self.cell(row, role) and self._is_named_like_a_depot(row):
            explanation += "; if this row is a depot, mark all depots with yes in a column headed depot"
        if role in OPTIONAL_ROLES:
            explanation += f"; to do without this column, set {column_flag(role)} none"
        located = self.layout.table.error(row.number, self.layout.title(role), explanation)
        return ColumnError(str(located), cause)

    def checked_unit(self, role: str, known: Collection[str]) -> str | None:
        """The unit in a column's title, if it has one. That must be among the `known`."""
        unit = self.layout.unit(role)
        if unit is not None and unit not in known:
            raise self.error(self.layout.header, role, f"the unit {unit!r} is not one of {', '.join(known)}")
        return unit

    def may_mean_something_else(self, role: str) -> bool:
        """Whether a column's role may be a wrong guess: its title is a rarer one, or it has only words.

        A column "Service" may hold Express and Standard. If such a one cannot be read, it is set aside.
        """
        if named_column(role, self.options):
            return False
        if self.layout.key(role) not in CORE_KEYS[role]:
            return True
        return all(_SIGNS_OF_A_VALUE.isdisjoint(self.cell(row, role)) for row in self.customer_rows)

    def set_aside(self, role: str, meaning: str, error: ColumnError) -> None:
        """Go on without a column that cannot be read as what its title suggests, and warn of that."""
        what = f"the column {self.layout.title(role)!r} is not read as {meaning} ({error.cause})"
        self.warn("columns", what, f"Correct it, or set {column_flag(role)} none")
        self.set_aside_columns.add(self.layout.columns.pop(role))

    def _is_named_like_a_depot(self, row: Row) -> bool:
        return self.has("name") and suggests_depot(self.cell(row, "name"))


def suggests_depot(cell: str) -> bool:
    """Whether the cell has a word such as "depot" or "warehouse"."""
    return bool(re.search(DEPOT_WORDS, unaccented(cell)))
