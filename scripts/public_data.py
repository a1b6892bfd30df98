"""Where the public instances are, and the figures published for them."""

import re
import sys
from pathlib import Path

from tspd_ray.studies.reports.published import shipped_table as published

ROOT = Path(__file__).resolve().parent.parent
PLACES = (ROOT / "benchmarks", ROOT.parent / "shared" / "benchmarks")

BUFFALO = "murray-raj/20170606T123954019627"  # 100 customers on the roads of Buffalo
TSPLIB_OPTIMA = {"pr1002": 259045, "pcb3038": 137694, "rl5934": 556045}
_AGATZ_FILES = {50: 10, 100: 10, 500: 11}


def public(name: str) -> Path:
    """A file or folder of a set, by its name in its authors' repository."""
    for place in PLACES:
        if (place / name).exists():
            return place / name
    sys.exit(f"The public instance {name} is missing; get it with scripts/fetch-benchmarks.")


def agatz_files(nodes: int) -> list[Path]:
    """Those with the usual drone speed. The set also has `uniform-alpha_1-` and `uniform-alpha_3-` files."""
    files = [
        file for file in public("agatz").iterdir() if re.fullmatch(rf"uniform-\d+-n{nodes}.txt", file.name)
    ]
    if len(files) != _AGATZ_FILES[nodes]:
        sys.exit(f"{public('agatz')} has {len(files)} uniform instances of {nodes} nodes; fetch it again.")
    return sorted(files)


def require(*sets: str) -> None:
    """Exit now, and not in the middle of a long run, if a file that the scripts read is missing."""
    names = {
        "ha": [f"ha/{name}.txt" for table in ("small", "large") for name in published(table)],
        "murray": [f"murray/{key.partition('/')[0]}" for key in published("murray")],
        "agatz": [f"agatz/{name}.txt" for name in published("agatz_optima")],
        "murray-raj": [
            *(f"murray-raj/{key.partition('/')[0]}" for key in published("murray_raj")),
            *(f"murray-raj/tbl_vehicles_{number}.csv" for number in range(101, 105)),
        ],
        "sacramento": [f"sacramento/{name}.txt" for name in published("sacramento")],
        "tsplib": [f"tsplib/{name}.tsp" for name in TSPLIB_OPTIMA],
    }
    for name in (name for chosen in sets for name in names[chosen]):
        public(name)
    for nodes in _AGATZ_FILES if "agatz" in sets else ():
        agatz_files(nodes)
