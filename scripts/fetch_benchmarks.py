"""Copies the public benchmark sets from their authors' repositories. They keep their own licences."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple


class Source(NamedTuple):
    """Where a set is published. All that the pattern matches goes into one folder, with its subfolders."""

    repository: str  # OWNER/NAME on GitHub
    commit: str
    pattern: str  # what to copy, as git's sparse checkout and Path.glob both read it
    name: str | None = None  # for the copy, if the pattern is a single file


_HGA_TAC_REPOSITORY = "Sasanm88/TSPDroneHGATAC.jl"  # it has copies of two sets
_HGA_TAC_COMMIT = "8f1f345c93ede2d7bb9345b18b6fe01880e133f8"
_PYVRP_COMMIT = "1445e12e99fc8c252994e45c902ed61db645fa58"

SETS = {
    "ha": Source(_HGA_TAC_REPOSITORY, _HGA_TAC_COMMIT, "test/Test_Instances/FSTSP-Instances-Ha/*"),
    "murray": Source(
        _HGA_TAC_REPOSITORY,
        _HGA_TAC_COMMIT,
        "test/Test_Instances/FSTSP-Instances-Murray/FSTSP_10_customer_problems/*",
    ),
    # This includes `solutions/`, with the optima and the tours that the tests replay.
    "agatz": Source("pcbouman-eur/TSP-D-Instances", "73c51b323b26605f9dea6f94c8f57d4204cd2f05", "uniform/*"),
    # A folder for each problem with its published schedules, and the tables of the drones.
    "murray-raj": Source("optimatorlab/mFSTSP", "53c0771f7e20872f2c3b5cdd8dfb64991bda8a4f", "Problems/*"),
    "poikonen": Source(
        "fsoulignac/tspd-release", "899e327b222bb4fbd068ddc5da87e35c87310885", "poi-instances/*"
    ),
    "sacramento": Source(
        "PubEVRPTE/vrpd", "28fad795d91c5f0f3a62c4fb8120a873ace5f8d2", "instances/Instances/*"
    ),
    "maps": Source(
        "valhalla/valhalla",
        "abcfd705012df9daecfd3ac68a625e5c0f9e1130",
        "test/data/liechtenstein-latest.osm.pbf",
        name="liechtenstein.osm.pbf",
    ),
    "tsplib": Source("mastqe/tsplib", "775541365dc3f7f3cd6faa8d0e206036d2c45e0e", "*.tsp"),
    # Each of these has the best known solutions beside its instances.
    **{
        f"vrplib/{folder}": Source("PyVRP/Instances", _PYVRP_COMMIT, f"{folder}/*")
        for folder in ("CVRP", "VRPTW", "HFVRP", "MDVRPTW", "PCVRPTW", "MTVRPTWR")
    },
    "vrplib/solomon": Source(
        "PyVRP/VRPLIB", "6d3c0a2f86de8478196e8758490fc3551ad81417", "tests/data/cvrplib/Vrp-Set-Solomon/*"
    ),
}


def fetch(url: str, source: Source, target: Path) -> None:
    """Copy a set from the repository at `url` into the folder `target`, which appears only when complete."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".fetch-") as scratch:
        clone = Path(scratch, "clone")
        _check_out(url, source, clone)
        found = list(clone.glob(source.pattern))
        if not found:
            raise FileNotFoundError(f"{url} has no {source.pattern}")
        staged = Path(scratch, "staged")
        staged.mkdir()
        for path in found:
            shutil.move(path, staged / (source.name or path.name))
        staged.rename(target)


def _check_out(url: str, source: Source, clone: Path) -> None:
    """Download only the source's commit, and only the files that match its pattern."""
    clone.mkdir()
    for arguments in (
        ["init"],
        ["remote", "add", "origin", url],
        ["sparse-checkout", "set", "--no-cone", f"/{source.pattern}"],
        ["fetch", "--depth=1", "--filter=blob:none", "origin", source.commit],
        ["checkout", "FETCH_HEAD"],
    ):
        subprocess.run(["git", "-C", clone, *arguments], check=True, capture_output=True, text=True)


def _sets_named(name: str) -> list[str]:
    """The set with this name, or those in a folder of this name."""
    return [each for each in SETS if name in (each, each.partition("/")[0])]


def main() -> None:
    """Fetch the sets that the command line names, or all. Those that are already there are kept."""
    parser = argparse.ArgumentParser(prog="fetch-benchmarks", description=__doc__)
    parser.add_argument(
        "sets",
        nargs="*",
        metavar="SET",
        help=f"{', '.join(SETS)}; or vrplib for all in that folder (default: all)",
    )
    parser.add_argument("--into", type=Path, default=Path(__file__).resolve().parent.parent / "benchmarks")
    parser.add_argument(
        "--host", default="https://github.com", help="or a mirror that holds OWNER/REPOSITORY"
    )
    arguments = parser.parse_args()
    unknown = [name for name in arguments.sets if not _sets_named(name)]
    if unknown:
        parser.error(f"unknown sets: {', '.join(unknown)}")
    chosen = [name for given in arguments.sets for name in _sets_named(given)]
    for name in chosen or SETS:
        source = SETS[name]
        target = arguments.into / name
        if target.exists():
            print(f"{target} is already there")
            continue
        try:
            fetch(f"{arguments.host}/{source.repository}", source, target)
        except subprocess.CalledProcessError as error:
            sys.exit(f"Error: cannot fetch {name} from {source.repository}: {error.stderr.strip()}")
        except OSError as error:
            sys.exit(f"Error: cannot fetch {name}: {error}")
        print(f"Fetched {target} from {source.repository}")


if __name__ == "__main__":
    main()
