"""The plots of a report, as data. `figures.py` draws them."""

from typing import Any, NamedTuple


class Curve(NamedTuple):
    """One line of a plot.

    Attributes:
        xs: Numbers; or names, whose points are then not joined.
        ys: The value at each x.
        band: The lower and the upper edge of a shaded band, such as the quartiles.
    """

    xs: list[Any]
    ys: list[float]
    band: tuple[list[float], list[float]] | None = None


class Panel(NamedTuple):
    """One plot, with a curve for each configuration.

    Attributes:
        title: The text above the plot.
        x_label: The title of the x axis.
        y_label: The title of the y axis.
        curves: The curves by their labels in the legend. A single one may have an empty label.
        steps: Whether the curves are step functions.
        log: Whether the x axis is logarithmic.
        shares: Whether the y axis runs from 0 to 1, however low the curves stay.
    """

    title: str
    x_label: str
    y_label: str
    curves: dict[str, Curve]
    steps: bool = False
    log: bool = False
    shares: bool = False
