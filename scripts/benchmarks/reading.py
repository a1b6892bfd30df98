"""Large and odd files, each read in a process of its own under a cap on memory."""

import argparse
import gzip
import json
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
from benchmarks.common import show

CAP = 1 << 30  # bytes of heap
READ = """
import json, re, sys, time, warnings
from tspd_ray import InputError, read
warnings.simplefilter("ignore")
started = time.perf_counter()
try:
    outcome = f"{read(sys.argv[1], **json.loads(sys.argv[2])).customers:,} customers"
except InputError as error:
    outcome = "refused: " + str(error).rpartition(": ")[2][:40]
seconds = time.perf_counter() - started
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())
print(json.dumps([outcome, seconds, int(peak[1]) / 1e3]))
"""


def measure(path: Path, **options: str) -> list:
    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))

    command = [sys.executable, "-c", READ, path, json.dumps(options)]
    return json.loads(subprocess.check_output(command, preexec_fn=cap))


def stops(count: int) -> Iterable[tuple[str, float, float]]:
    places = (np.random.default_rng(0).uniform(0, 0.3, (count, 2)) + np.array([52, 5])).round(6).tolist()
    return ((f"stop {number}", lat, lon) for number, (lat, lon) in enumerate(places))


def csv_text(count: int) -> str:
    return "name,lat,lon\n" + "".join(f"{name},{lat},{lon}\n" for name, lat, lon in stops(count))


def geojson(path: Path) -> None:
    feature = (
        '{"type":"Feature","properties":{"name":"%s"},"geometry":{"type":"Point","coordinates":[%s,%s]}}'
    )
    features = ",".join(feature % (name, lon, lat) for name, lat, lon in stops(1_000_000))
    path.write_text(f'{{"type":"FeatureCollection","features":[{features}]}}')


def parquet(path: Path) -> None:
    pq.write_table(pa.table(list(zip(*stops(1_000_000), strict=True)), names=["name", "lat", "lon"]), path)


def workbook(count: int, edit: Callable = lambda book: None) -> Callable[[Path], None]:
    def write(path: Path) -> None:
        book = openpyxl.Workbook()
        for row in [("name", "lat", "lon"), *stops(count)]:
            book.active.append(row)
        edit(book)
        book.save(path)

    return write


def far_cells(book: openpyxl.Workbook) -> None:
    book.active["XFD2"] = book.create_sheet("notes")["XFD1048576"] = "far"


def zipped(path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("stops.csv", b" " * (300 << 20))


FILES: dict[str, Callable[[Path], object]] = {
    "10,001 stops, CSV": lambda path: path.write_text(csv_text(10_001)),
    "10,001 stops, xlsx": workbook(10_001),
    "an xlsx with cells in its last row and column": workbook(3, far_cells),
    "a million stops, CSV": lambda path: path.write_text(csv_text(1_000_000)),
    "a million stops, GeoJSON": geojson,
    "a million stops, Parquet": parquet,
    "100,000 stops, xlsx": workbook(100_000),
    "4 GB in gzip": lambda path: path.write_bytes(gzip.compress(b" " * (1 << 24)) * 256),
    "300 MB in zip": zipped,
}

argparse.ArgumentParser(description=__doc__).parse_args()
with tempfile.TemporaryDirectory() as folder:
    file, legs, rows = Path(folder, "stops"), Path(folder, "legs"), []
    for name, write_file in FILES.items():
        write_file(file)
        rows.append([name, *measure(file)])
    file.write_text(csv_text(1000))
    ends = ((start, end) for start in range(1000) for end in range(1000))
    lines = (f"stop {i},stop {j},{600 + i + j / 10},{9000 + 7 * i + j}\n" for i, j in ends)
    legs.write_text("from,to,time (s),distance (m)\n" + "".join(lines))
    rows.append(["a list of a million legs", *measure(file, truck_matrix=str(legs))])
show("Reading", ["file", "outcome", "seconds", "peak MB"], rows)
