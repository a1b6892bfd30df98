"""Runs the paper's experiments as one sweep, and prints its tables beside ours as Markdown."""

import argparse
import sys
import tomllib
from pathlib import Path

from public_data import ROOT, public, require
from reproduction.tables import all_tables

import tspd_ray

parser = argparse.ArgumentParser(prog="reproduce", description=__doc__)
parser.add_argument("--reduced", action="store_true", help="two seeds instead of the paper's ten")
parser.add_argument("--out", default=str(ROOT / "output" / "reproduction"), help="the results folder")
parser.add_argument("--tables-only", action="store_true", help="run nothing, and use what is stored")
for flag, kind in (("--engine", str), ("--workers", int), ("--address", str)):
    parser.add_argument(flag, type=kind, help="as for tspd sweep")
arguments = parser.parse_args()
if not arguments.tables_only:
    require("ha", "murray")
    text = (
        (Path(__file__).parent / "sweep.toml")
        .read_text()
        .replace("../../benchmarks", public("ha").parent.as_posix())
    )
    sweep = tomllib.loads(text.replace('"1..10"', '"1..2"') if arguments.reduced else text)
    pool = {key: getattr(arguments, key) for key in ("engine", "workers", "address")}
    if tspd_ray.sweep(sweep, arguments.out, progress=True, **pool).failed:
        sys.exit(1)
print(all_tables(arguments.out))
