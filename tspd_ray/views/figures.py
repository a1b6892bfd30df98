"""Matplotlib figures, and the files that they become."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from tspd_ray.model.clock import Clock
from tspd_ray.model.solved import Solved
from tspd_ray.views.convergence_plot import draw_convergence
from tspd_ray.views.route_plot import draw_route
from tspd_ray.views.summary import headline
from tspd_ray.views.tables import printable
from tspd_ray.views.timeline_plot import draw_timeline, timeline_height

_STYLE: Any = {
    "text.parse_math": False,  # names are shown as typed
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "tspd",
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.titlelocation": "left",
    "legend.frameon": False,
}
_BARE = {
    "svg": ("Date", "Creator", "Format", "Type"),
    "png": ("Software",),
    "pdf": ("CreationDate", "Creator"),
}
_WIDTH = 11  # inches


def result_picture(
    result: Solved, clock: Clock, kinds: Sequence[str], file_format: str, title: bool = True
) -> bytes:
    return picture(result_figure(result, clock, kinds, title), file_format)


def result_figure(result: Solved, clock: Clock, kinds: Sequence[str], title: bool = True) -> Figure:
    """The chosen plots, one above the other."""
    heights = {
        "route": 8.0 if result.instance.customers < 300 else 10.5,
        "timeline": timeline_height(result),
        "convergence": 2.8,
    }

    def draw(figure: Figure) -> None:
        if title:
            saving = (
                f", {result.saving:.1%} below the truck{'s' * (result.parameters.trucks != 1)} alone"
                if (result.saving or 0) > 0
                else ""
            )
            figure.suptitle(printable(headline(result)) + saving, fontsize=12, fontweight="bold")
        panels = figure.subfigures(
            len(kinds), 1, height_ratios=[heights[kind] for kind in kinds], squeeze=False
        )
        for kind, panel in zip(kinds, panels[:, 0], strict=True):
            if kind == "timeline":
                draw_timeline(panel, result, clock)
            else:
                (draw_route if kind == "route" else draw_convergence)(panel, result)

    return drawn(draw, (_WIDTH, sum(heights[kind] for kind in kinds) + 0.3 * title))


def sweep_picture(
    lines: Mapping[str, Mapping[Any, float]], x_label: str, y_label: str, file_format: str
) -> bytes:
    """One line for each configuration, against a grid axis."""

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        ticks = list(dict.fromkeys(x for line in lines.values() for x in line))
        numeric = all(type(x) in (int, float) and abs(x) < float("inf") for x in ticks)
        curves = []
        for line in lines.values():
            xs = sorted(line) if numeric else list(line)
            places = xs if numeric else [printable(str(x)) for x in xs]
            curves += axes.plot(places, [line[x] for x in xs], "o-" if numeric else "o")
        if numeric and len(ticks) <= 12:
            axes.set_xticks(ticks)
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.grid(alpha=0.3)
        if any(lines):
            figure.legend(curves, map(printable, lines), loc="outside upper center", ncols=min(2, len(lines)))

    return picture(drawn(draw, (8, 4.5 + 0.1 * len(lines))), file_format)


def drawn(draw: Callable[[Figure], None], size: tuple[float, float]) -> Figure:
    with mpl.rc_context(_STYLE):
        figure = Figure(size, layout="constrained")
        draw(figure)
    return figure


def picture(figure: Figure, file_format: str) -> bytes:
    buffer = io.BytesIO()
    # A glyph that the font lacks is drawn as a box in PNG; SVG leaves it to the viewer's fonts.
    with mpl.rc_context(_STYLE), warnings.catch_warnings(action="ignore", category=UserWarning):
        figure.savefig(buffer, format=file_format, dpi=130, metadata=dict.fromkeys(_BARE[file_format]))
    return buffer.getvalue()
