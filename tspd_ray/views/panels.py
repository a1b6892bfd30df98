"""The plots of a report, as data. `figures.py` draws them."""

from typing import Any, NamedTuple


class Curve(NamedTuple):
    xs: list[Any]
    ys: list[float]
    band: tuple[list[float], list[float]] | None = None


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    curves: dict[str, Curve]
    steps: bool = False
    log: bool = False  # of the x axis
