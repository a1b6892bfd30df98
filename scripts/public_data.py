"""Where the public instances are, and the figures published for them."""

import re
import sys
from pathlib import Path

from tspd_ray.studies.reports.published import shipped_table as published

ROOT = Path(__file__).resolve().parent.parent
# Where scripts/fetch-benchmarks puts the sets, and a copy beside the checkout. The first with a file wins.
PLACES = (ROOT / "benchmarks", ROOT.parent / "shared" / "benchmarks", ROOT.parent / "shared")

BUFFALO = "murray-raj/20170606T123954019627"  # 100 customers on the roads of Buffalo
LIECHTENSTEIN = "maps/liechtenstein.osm.pbf"  # of 2015; © OpenStreetMap contributors, under the ODbL
TSPLIB_OPTIMA = {"pr1002": 259045, "pcb3038": 137694, "rl5934": 556045}
_AGATZ_FILES_BY_NODES = {50: 10, 100: 10, 500: 11}
_MURRAY_RAJ_DRONE_TYPES = (101, 102, 103, 104)
_POIKONEN_NODES = (10, 20, 30, 40, 50, 60, 70, 80, 100)
_POIKONEN_NUMBERS = (1, 2, 3, 4, 5)  # of the 25 instances of each size


def public(name: str) -> Path:
    """The path of a public file or folder, such as `ha/mbB101.txt`. Exits if it has not been fetched."""
    for place in PLACES:
        if (place / name).exists():
            return place / name
    sys.exit(f"The public instance {name} is missing; get it with scripts/fetch-benchmarks.")


def agatz_files(nodes: int) -> list[Path]:
    """Agatz's uniform instances of one size, without the `uniform-alpha_*` ones with other drone speeds."""
    folder = public("agatz")
    files = [file for file in folder.iterdir() if re.fullmatch(rf"uniform-\d+-n{nodes}.txt", file.name)]
    if len(files) != _AGATZ_FILES_BY_NODES[nodes]:
        sys.exit(f"{folder} has {len(files)} uniform instances of {nodes} nodes; fetch it again.")
    return sorted(files)


def vrplib_files() -> dict[str, dict[str, float]]:
    """For each folder in `vrplib/`, the files whose best known values we ship, with those values."""
    folders: dict[str, dict[str, float]] = {}
    for key, row in published("vrplib").items():
        folder, name = key.split()
        ending = ".txt" if folder == "solomon" else ".vrp"
        folders.setdefault(folder, {})[name + ending] = row["best"]
    return folders


def require(*sets: str) -> None:
    """Exit now, and not in the middle of a long run, if a file that the scripts read is missing."""
    needed = _needed_files()
    for name in sets:
        for file in needed[name]:
            public(f"{name}/{file}")
    if "agatz" in sets:
        for nodes in _AGATZ_FILES_BY_NODES:
            agatz_files(nodes)


def _needed_files() -> dict[str, list[str]]:
    """For each set, the files and folders that the scripts read: mostly those with published figures."""
    drone_tables = [f"tbl_vehicles_{number}.csv" for number in _MURRAY_RAJ_DRONE_TYPES]
    return {
        "ha": [f"{name}.txt" for name in _instances("small") + _instances("large")],
        "murray": _instances("murray"),
        "agatz": [f"{name}.txt" for name in _instances("agatz_optima")],
        "murray-raj": _instances("murray_raj") + drone_tables,
        "poikonen": [f"poi-{nodes}-{k}.txt" for nodes in _POIKONEN_NODES for k in _POIKONEN_NUMBERS],
        "sacramento": [f"{name}.txt" for name in _instances("sacramento")],
        "maps": [Path(LIECHTENSTEIN).name],
        "tsplib": [f"{name}.tsp" for name in TSPLIB_OPTIMA],
        **{f"vrplib/{folder}": list(files) for folder, files in vrplib_files().items()},
    }


def _instances(table: str) -> list[str]:
    """The instance of each row of a published table. In a key, options may follow it after a slash."""
    return [key.partition("/")[0] for key in published(table)]
