"""Times the reading of large and odd files, each in a process of its own under a cap on memory."""

import argparse
import gzip
import json
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt
from benchmarks.common import show

MEMORY_CAP_BYTES = 1 << 30
LEG_LIST_STOPS = 1000  # which makes a million legs
# What each process runs. It prints the fields of a `Measurement`.
READ_ONE_FILE = """
import json, re, sys, time, warnings
from tspd_ray import InputError, read
warnings.simplefilter("ignore")
started = time.perf_counter()
try:
    instance = read(sys.argv[1], **json.loads(sys.argv[2]))
    outcome = f"{instance.customers:,} customers"
except InputError as error:
    cause = str(error).rpartition(": ")[2]
    outcome = f"refused: {cause[:40]}"
seconds = time.perf_counter() - started
peak_kilobytes = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([outcome, seconds, peak_kilobytes / 1e3]))
"""


class Stop(NamedTuple):
    """A row of a file of stops. The fields' names are its header."""

    name: str
    lat: float
    lon: float


class Measurement(NamedTuple):
    """How the reading of one file went."""

    outcome: str
    seconds: float
    peak_megabytes: float


def measure(path: Path, **options: str) -> Measurement:
    """Read a file in a new process, so that the peak of memory is that of this file alone."""

    def cap_memory() -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES))

    command = [sys.executable, "-c", READ_ONE_FILE, path, json.dumps(options)]
    output = subprocess.check_output(command, preexec_fn=cap_memory)
    return Measurement._make(json.loads(output))


def random_stops(count: int) -> Iterator[Stop]:
    """Stops in a region of some 30 by 20 km, the same ones each time."""
    offsets = np.random.default_rng(0).uniform(0, 0.3, (count, 2))
    places = (offsets + np.array([52, 5])).round(6)
    for number, (lat, lon) in enumerate(places.tolist()):
        yield Stop(f"stop {number}", lat, lon)


def write_csv(path: Path, count: int) -> None:
    """Write so many stops as CSV."""
    lines = (f"{stop.name},{stop.lat},{stop.lon}\n" for stop in random_stops(count))
    path.write_text("name,lat,lon\n" + "".join(lines))


def write_geojson(path: Path, count: int) -> None:
    """Write so many stops as GeoJSON. A template is much faster than `json.dumps` for each."""
    feature = (
        '{"type":"Feature","properties":{"name":"%s"},"geometry":{"type":"Point","coordinates":[%s,%s]}}'
    )
    features = ",".join(feature % (stop.name, stop.lon, stop.lat) for stop in random_stops(count))
    path.write_text(f'{{"type":"FeatureCollection","features":[{features}]}}')


def write_parquet(path: Path, count: int) -> None:
    """Write so many stops as Parquet."""
    names, lats, lons = zip(*random_stops(count), strict=True)
    pq.write_table(pa.table({"name": names, "lat": lats, "lon": lons}), path)


def write_xlsx(path: Path, count: int, with_far_cells: bool = False) -> None:
    """Write so many stops as xlsx. Far cells span a rectangle that no reader may fill in."""
    book = openpyxl.Workbook()
    book.active.append(Stop._fields)
    for stop in random_stops(count):
        book.active.append(stop)
    if with_far_cells:
        book.active["XFD2"] = "far"
        notes = book.create_sheet("notes")
        notes["A1"] = "near"
        notes["XFD1048576"] = "far"
    book.save(path)


def write_xls(path: Path, count: int, with_far_cell: bool = False) -> None:
    """Write so many stops as an old Excel workbook."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("stops")
    for number, row in enumerate([Stop._fields, *random_stops(count)]):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    if with_far_cell:
        notes = book.add_sheet("notes")
        notes.write(0, 0, "near")
        notes.write(65_535, 255, "far")
    book.save(path)


def write_huge_gzip(path: Path) -> None:
    """Write 4 GB of spaces, as 256 gzip members of 16 MB each."""
    member = gzip.compress(b" " * (16 << 20))
    path.write_bytes(member * 256)


def write_huge_zip(path: Path) -> None:
    """Write 300 MB of spaces, which is a little over what a file may unpack to."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("stops.csv", b" " * (300 << 20))


def write_leg_list(path: Path, count: int) -> None:
    """Write a made-up time and distance for every leg between so many stops."""
    with path.open("w") as file:
        file.write("from,to,time (s),distance (m)\n")
        for start in range(count):
            for end in range(count):
                file.write(f"stop {start},stop {end},{600 + start + end / 10},{9000 + 7 * start + end}\n")


WRITERS: dict[str, Callable[[Path], None]] = {
    "10,001 stops, CSV": partial(write_csv, count=10_001),
    "10,001 stops, xlsx": partial(write_xlsx, count=10_001),
    "an xlsx with cells in its last row and column": partial(write_xlsx, count=3, with_far_cells=True),
    "10,001 stops, xls": partial(write_xls, count=10_001),
    "an xls with a cell in its last row and column": partial(write_xls, count=3, with_far_cell=True),
    "a million stops, CSV": partial(write_csv, count=1_000_000),
    "a million stops, GeoJSON": partial(write_geojson, count=1_000_000),
    "a million stops, Parquet": partial(write_parquet, count=1_000_000),
    "100,000 stops, xlsx": partial(write_xlsx, count=100_000),
    "4 GB in gzip": write_huge_gzip,
    "300 MB in zip": write_huge_zip,
}


def main() -> None:
    """Write and read each file in turn, and print the table."""
    argparse.ArgumentParser(description=__doc__).parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        stops = Path(folder, "stops")
        for name, write_file in WRITERS.items():
            write_file(stops)
            rows.append([name, *measure(stops)])
        legs = Path(folder, "legs")
        write_csv(stops, LEG_LIST_STOPS)
        write_leg_list(legs, LEG_LIST_STOPS)
        rows.append(["a list of a million legs", *measure(stops, truck_matrix=str(legs))])
    show("Reading", ["file", "outcome", "seconds", "peak MB"], rows)


if __name__ == "__main__":
    main()
