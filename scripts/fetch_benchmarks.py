"""Copies the public benchmark sets from their authors' repositories. They keep their own licences."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple


class Source(NamedTuple):
    repository: str
    commit: str
    pattern: str  # what to copy, as git's sparse checkout and Path.glob both read it


_HGA_TAC = ("Sasanm88/TSPDroneHGATAC.jl", "8f1f345c93ede2d7bb9345b18b6fe01880e133f8")
SETS = {
    "ha": Source(*_HGA_TAC, "test/Test_Instances/FSTSP-Instances-Ha/*"),
    "murray": Source(*_HGA_TAC, "test/Test_Instances/FSTSP-Instances-Murray/FSTSP_10_customer_problems/*"),
    "agatz": Source("pcbouman-eur/TSP-D-Instances", "73c51b323b26605f9dea6f94c8f57d4204cd2f05", "uniform/*"),
    "murray-raj": Source("optimatorlab/mFSTSP", "53c0771f7e20872f2c3b5cdd8dfb64991bda8a4f", "Problems/*"),
    "sacramento": Source(
        "PubEVRPTE/vrpd", "28fad795d91c5f0f3a62c4fb8120a873ace5f8d2", "instances/Instances/*"
    ),
    "tsplib": Source("mastqe/tsplib", "775541365dc3f7f3cd6faa8d0e206036d2c45e0e", "*.tsp"),
}


def fetch(url: str, source: Source, target: Path) -> None:
    """The target appears only when it is complete."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".fetch-") as scratch:
        clone, staged = Path(scratch, "clone"), Path(scratch, "staged")
        clone.mkdir()
        staged.mkdir()
        for arguments in (
            ["init"],
            ["remote", "add", "origin", url],
            ["sparse-checkout", "set", "--no-cone", f"/{source.pattern}"],
            ["fetch", "--depth=1", "--filter=blob:none", "origin", source.commit],
            ["checkout", "FETCH_HEAD"],
        ):
            subprocess.run(["git", "-C", clone, *arguments], check=True, capture_output=True, text=True)
        if not (found := list(clone.glob(source.pattern))):
            raise FileNotFoundError(f"{url} has no {source.pattern}")
        for path in found:
            shutil.move(path, staged)
        staged.rename(target)


def main() -> None:
    parser = argparse.ArgumentParser(prog="fetch-benchmarks", description=__doc__)
    parser.add_argument("sets", nargs="*", metavar="|".join(SETS), help="default: all")
    parser.add_argument("--into", type=Path, default=Path(__file__).resolve().parent.parent / "benchmarks")
    parser.add_argument(
        "--host", default="https://github.com", help="or a mirror that holds OWNER/REPOSITORY"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sets) - SETS.keys():
        parser.error(f"unknown sets: {', '.join(unknown)}")
    for name in arguments.sets or SETS:
        target, source = arguments.into / name, SETS[name]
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
