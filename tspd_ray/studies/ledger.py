"""Keeps a sweep's account: what has ended goes to the store, and is counted."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import pyarrow as pa

from tspd_ray.model.errors import TspdError
from tspd_ray.store.rows import Row, encoded, request_row, result_row
from tspd_ray.store.schema import SCHEMA
from tspd_ray.store.writer import Writer

if TYPE_CHECKING:
    from tspd_ray.engine.run import Run

_ERRORS_KEPT = 5


@dataclass
class Tally:
    """How a sweep stands. Combinations with the same identity count as one run."""

    runs: int = 0
    stored: int = 0  # before this start
    repeats: int = 0
    core_hours: float = 0.0  # a rough guess, for what was missing
    done: int = 0
    failed: int = 0
    interrupted: bool = False
    seconds: float = 0.0  # since the workers were up
    worker_seconds: float = 0.0  # spent searching
    driver_seconds: float = 0.0  # of the driver's processor time
    errors: list[str] = field(default_factory=list)  # the first few
    partial: int = 0  # of those that are done: they leave stops out

    @property
    def missing(self) -> int:
        return self.runs - self.stored


class Entry(NamedTuple):
    """Checked runs, in the form that costs the driver least."""

    rows: bytes
    worker_seconds: float
    errors: list[str]  # one for each failed run
    partial: int


def row_of(run: "Run", engine: str) -> Row:
    from tspd_ray.solving.outcome import checked_result

    try:
        return result_row(run.request, checked_result(run, engine=engine), "sweep")
    except TspdError as error:
        return request_row(run.request, "sweep", str(error))


def entry_of(rows: list[Row]) -> Entry:
    errors = [
        f"{row['instance']}, {row['algorithm']}, seed {row['seed']}: {row['error']}"
        for row in rows
        if row["error"]
    ]
    seconds = sum(row.get("worker_seconds", 0.0) for row in rows)
    partial = sum(row["status"] == "partial" for row in rows)
    return Entry(encoded(rows).serialize().to_pybytes(), seconds, errors, partial)


class Ledger:
    def __init__(self, tally: Tally, writer: Writer) -> None:
        self.tally, self.writer = tally, writer

    def enter(self, entry: Entry) -> None:
        rows, tally = pa.ipc.read_record_batch(pa.py_buffer(entry.rows), SCHEMA), self.tally
        self.writer.add(rows)
        tally.done += rows.num_rows - len(entry.errors)
        tally.failed += len(entry.errors)
        tally.partial += entry.partial
        tally.worker_seconds += entry.worker_seconds
        tally.errors += entry.errors[: max(0, _ERRORS_KEPT - len(tally.errors))]

    def write_off(self, runs: int, cause: str) -> None:
        """Runs that cannot even start, and get no row. Their cause is always named."""
        self.tally.failed += runs
        self.tally.errors.append(f"{cause}; its {runs:,} runs are left out")
