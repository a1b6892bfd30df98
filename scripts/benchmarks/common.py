"""What the benchmarks share."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import stdev
from typing import Any

from public_data import public

import tspd_ray
from tspd_ray import Instance, Result
from tspd_ray.formats.benchmarks.generator import instance_text
from tspd_ray.views.tables import render

CORES = 2


def solve(instance: Instance, **options: Any) -> Result:
    return tspd_ray.solve(instance, **{"engine": "threads", "workers": CORES, "seed": 1, **options})


def ha(name: str) -> Instance:
    return tspd_ray.read(public(f"ha/{name}.txt"))


def by_class(names: Iterable[str]) -> dict[str, list[str]]:
    """Ha's instances by their letter: mbB101 is the paper's B1."""
    classes = defaultdict(list)
    for name in names:
        classes[name[2]].append(name)
    return classes


def generated(customers: int, area: float, seed: int, clusters: int = 0) -> Instance:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"n{customers}.txt")
        path.write_text(instance_text(customers, area, seed, clusters))
        return tspd_ray.read(path)


def standard_error(samples: Sequence[float]) -> float:
    """The standard error of the mean of two or more samples."""
    return stdev(samples) / len(samples) ** 0.5


def show(title: str, headers: Sequence[str], rows: Sequence[Sequence[Any]], digits: int = 2) -> None:
    print(f"\n{title}\n\n{render(headers, rows, 'markdown', digits)}")
