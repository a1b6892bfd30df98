"""Runs the paper's experiments with `tspd sweep`, and prints its tables beside ours as Markdown."""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from public_data import ROOT, public, require
from reproduction.tables import all_tables

REDUCED_SEEDS = [1, 2]

parser = argparse.ArgumentParser(prog="reproduce", description=__doc__)
parser.add_argument("--reduced", action="store_true", help="two seeds instead of the paper's ten")
parser.add_argument("--out", default=str(ROOT / "output" / "reproduction"), help="the results folder")
parser.add_argument("--tables-only", action="store_true", help="run nothing, and use what is stored")
arguments, for_sweep = parser.parse_known_args()  # such as --workers and --address
if not arguments.tables_only:
    require("ha", "murray")

for sweep in [] if arguments.tables_only else sorted((Path(__file__).parent / "sweeps").glob("*.toml")):
    text = sweep.read_text().replace("../../../benchmarks", public("ha").parent.as_posix())
    if arguments.reduced:
        text = re.sub(r"(?m)^seeds = .*", f"seeds = {REDUCED_SEEDS}", text)
    print(sweep.name, file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, sweep.name)).write_text(text)
        command = [sys.executable, "-m", "tspd_ray", "sweep", copy, "--out", arguments.out, *for_sweep]
        if code := subprocess.run(command, stdout=sys.stderr).returncode:
            sys.exit(code)
print(all_tables(arguments.out))
