"""Matplotlib figures of a result or a report, and the files that they become."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.comparison import saving_text
from tspd_ray.views.convergence_plot import draw_convergence
from tspd_ray.views.layout import colour_of
from tspd_ray.views.panels import Curve, Panel
from tspd_ray.views.route_plot import draw_route
from tspd_ray.views.summary import headline
from tspd_ray.views.tables import printable
from tspd_ray.views.timeline_plot import draw_timeline, timeline_height

_STYLE: Any = {
    "text.parse_math": False,  # names are shown as typed
    "text.usetex": False,
    "svg.fonttype": "none",  # text stays text, in the viewer's fonts
    "svg.hashsalt": "tspd",  # the same plan gives the same file
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.titlelocation": "left",
    "legend.frameon": False,
}
# Matplotlib would stamp each file with the date and with its own version.
_OMITTED_METADATA = {
    "svg": ("Date", "Creator", "Format", "Type"),
    "png": ("Software",),
    "pdf": ("CreationDate", "Creator"),
}
_DOTS_PER_INCH = 130

# In inches.
_RESULT_WIDTH = 11
_TITLE_HEIGHT = 0.5
_MAP_HEIGHT = 8.0
_LARGE_MAP_HEIGHT = 10.5
_CONVERGENCE_HEIGHT = 2.8
_PANEL_WIDTH = 7.5
_PANEL_HEIGHT = 3.4

_LARGE_MAP_FROM = 300  # customers
_LINE_STYLES = ("-", "--", ":", "-.")
_MAX_TICKS_AT_POINTS = 12


def result_picture(
    result: Solved, clock: Clock, kinds: Sequence[str], file_format: str, with_title: bool = True
) -> bytes:
    """Return the figure of a result as the content of a "png", "svg" or "pdf" file."""
    return _file_content(result_figure(result, clock, kinds, with_title), file_format)


def result_figure(result: Solved, clock: Clock, kinds: Sequence[str], with_title: bool = True) -> Figure:
    """Draw the chosen kinds of plot ("route", "timeline", "convergence") one below the other."""
    height_of_kind = {
        "route": _MAP_HEIGHT if result.instance.customers < _LARGE_MAP_FROM else _LARGE_MAP_HEIGHT,
        "timeline": timeline_height(result),
        "convergence": _CONVERGENCE_HEIGHT,
    }
    heights = [height_of_kind[kind] for kind in kinds]
    title_height = _TITLE_HEIGHT if with_title else 0

    with _our_style():
        figure = Figure((_RESULT_WIDTH, sum(heights) + title_height), layout="constrained")
        if with_title:
            figure.suptitle(_title(result), fontsize=11)
        column = figure.subfigures(len(kinds), 1, height_ratios=heights, squeeze=False)[:, 0]
        subfigures = dict(zip(kinds, column, strict=True))
        if "timeline" in kinds:
            draw_timeline(subfigures["timeline"], result, clock)
        if "convergence" in kinds:
            draw_convergence(subfigures["convergence"], result)
        if "route" in kinds:  # last, as its names need the finished layout
            draw_route(subfigures["route"], result)
    return figure


def _title(result: Solved) -> str:
    title = printable(headline(result))
    if result.saving is not None and result.saving > 0:
        title += f"\nSaves {saving_text(result)}"
    return title


def panels_picture(panels: Sequence[Panel], file_format: str) -> bytes:
    """Draw a report's panels one below the other. A configuration has the same colour and dashes in all."""
    style_numbers: dict[str, int] = {}
    for panel in panels:
        for label in panel.curves:
            style_numbers.setdefault(label, len(style_numbers))

    with _our_style():
        figure = Figure((_PANEL_WIDTH, _PANEL_HEIGHT * len(panels)), layout="constrained")
        all_axes = figure.subplots(len(panels), squeeze=False)[:, 0]
        for panel, axes in zip(panels, all_axes, strict=True):
            _draw_panel(axes, panel, style_numbers)
    return _file_content(figure, file_format)


def _draw_panel(axes: Any, panel: Panel, style_numbers: dict[str, int]) -> None:
    lines = [
        _draw_curve(axes, curve, style_numbers[label], panel.steps) for label, curve in panel.curves.items()
    ]
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label, title=printable(panel.title))
    axes.grid(alpha=0.3)
    _set_up_x_axis(axes, panel)
    if panel.shares:
        axes.set_ylim(-0.03, 1.03)
    labels = [printable(label) for label in panel.curves]
    if any(labels):
        axes.legend(lines, labels, loc="upper left", bbox_to_anchor=(1, 1))


def _draw_curve(axes: Any, curve: Curve, style_number: int, as_steps: bool) -> Any:
    """Draw a curve over its band, and return its line for the legend."""
    colour = colour_of(style_number)
    if curve.band is not None:
        lower, upper = curve.band
        axes.fill_between(curve.xs, lower, upper, step="post", color=colour, alpha=0.2, linewidth=0)

    style: dict[str, Any] = {"color": colour, "marker": "o", "markersize": 4}
    if isinstance(curve.xs[0], str):
        style["linestyle"] = ""  # nothing lies between two names
    else:
        style["linestyle"] = _LINE_STYLES[style_number % len(_LINE_STYLES)]
    if as_steps:
        style["drawstyle"] = "steps-post"
        style["markevery"] = [-1]  # only the last point
    (line,) = axes.plot(curve.xs, curve.ys, **style)
    return line


def _set_up_x_axis(axes: Any, panel: Panel) -> None:
    """Label a logarithmic axis with plain numbers. A linear one with few points has a tick at each."""
    xs = sorted({x for curve in panel.curves.values() for x in curve.xs})
    if panel.log:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        may_lack_major_tick = len(xs) > 0 and xs[-1] < 10 * xs[0]
        axes.xaxis.set_minor_formatter("{x:.2g}" if may_lack_major_tick else "")
    elif not panel.steps and len(xs) <= _MAX_TICKS_AT_POINTS and not isinstance(xs[0], str):
        axes.set_xticks(xs)


def undrawable_names(names: Iterable[str]) -> list[str]:
    """Return the names that have a letter which the font of PNG and PDF lacks."""
    glyphs = get_font(findfont(FontProperties())).get_charmap()
    undrawable = []
    for name in names:
        if any(ord(letter) not in glyphs for letter in printable(name)):
            undrawable.append(name)
    return undrawable


def _file_content(figure: Figure, file_format: str) -> bytes:
    buffer = io.BytesIO()
    metadata = dict.fromkeys(_OMITTED_METADATA[file_format], None)
    with _our_style():
        figure.savefig(buffer, format=file_format, dpi=_DOTS_PER_INCH, metadata=metadata)
    return buffer.getvalue()


@contextmanager
def _our_style() -> Iterator[None]:
    """Apply our settings without changing the user's, and silence matplotlib.

    It would warn of each letter that its font lacks. `undrawable_names` lets us say that once.
    """
    with mpl.rc_context(_STYLE), warnings.catch_warnings(action="ignore", category=UserWarning):
        yield
