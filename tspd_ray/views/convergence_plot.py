"""How the best value fell and the lower bound rose during the search: over time, and over the iterations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from tspd_ray.model.instance.network import Floats
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.layout import DRONE_COLOUR, INK_COLOUR, TRUCK_COLOUR

_MIN_ITERATIONS = 5  # fewer are not worth a plot of their own
_MAX_DOTS = 2000  # more would only swell an SVG file
_SMALL_DOTS_FROM = 50
# With a bound, the plot shows so many final gaps above the value and below the bound.
_GAPS_SHOWN = 3
_LEAST_GAP = 0.01  # of the value; a gap that is smaller, or closed, gets the range of this one


def draw_convergence(subfigure: Any, result: Solved) -> None:
    """Draw the best value and the bound over time, and beside them each iteration's value, if many."""
    if result.iterations >= _MIN_ITERATIONS:
        time_axes, iteration_axes = subfigure.subplots(1, 2)
    else:
        time_axes = subfigure.subplots()
        iteration_axes = None

    if not result.improvements:
        time_axes.set_axis_off()
        time_axes.text(0.5, 0.5, "This plan has no record of its search.", ha="center", color="grey")
        return
    _draw_over_time(time_axes, result)
    if iteration_axes is not None:
        _draw_over_iterations(iteration_axes, result.iteration_values)


def _draw_over_time(axes: Any, result: Solved) -> None:
    bounds = [(seconds, bound) for seconds, bound in result.bounds if bound > 0]  # 0 says nothing
    end = max(result.search_seconds, *(seconds for seconds, _ in (*result.improvements, *bounds)))
    _draw_steps(axes, result.improvements, end, color=TRUCK_COLOUR, label="best so far")
    axes.plot(*result.improvements[-1], "o", color=TRUCK_COLOUR)
    top = math.inf
    if bounds:
        bounds.append((end, result.bound or bounds[-1][1]))  # a proof closes the gap at the very end
        scope = " of truck-only tours" if result.algorithm == "tsp" else ""
        _draw_steps(axes, bounds, end, color=INK_COLOUR, linewidth=1, label=f"lower bound{scope}")
        axes.plot(*bounds[-1], "^", color=INK_COLOUR)  # a bound that comes at the very end has no line
        top = _zoom_in(axes, result.value, bounds[-1][1])
    if result.truck_only_value is not None and result.truck_only_value <= top:
        axes.axhline(result.truck_only_value, color="grey", linestyle=":", label="truck alone")

    y_label = "cost" if result.parameters.objective == "cost" else "completion time (min)"
    right_edge = 1.02 * end if end else 1  # with room for a dot at the very end
    axes.set(xlabel="seconds of search", ylabel=y_label, xlim=(0, right_edge))
    _draw_legend(axes)


def _draw_steps(axes: Any, history: Sequence[tuple[float, float]], end: float, **style: Any) -> None:
    """Each value holds until the next, and the last until the `end`."""
    seconds, values = zip(*history, strict=True)
    axes.step([*seconds, end], [*values, values[-1]], where="post", **style)


def _zoom_in(axes: Any, value: float, bound: float) -> float:
    """Cut off the first plans and bounds, beside which the final gap would vanish. Returns the upper edge."""
    margin = _GAPS_SHOWN * max(value - bound, _LEAST_GAP * value)
    lowest, highest = axes.get_ylim()  # of all that is drawn
    top = min(highest, value + margin)
    axes.set_ylim(max(lowest, bound - margin), top)
    return float(top)


def _draw_over_iterations(axes: Any, values: Floats) -> None:
    numbers = np.arange(1, len(values) + 1)
    stride = math.ceil(len(values) / _MAX_DOTS)
    size = 7 if len(values) < _SMALL_DOTS_FROM else 2
    axes.plot(
        numbers[::stride], values[::stride], ".", color=DRONE_COLOUR, markersize=size, label="each iteration"
    )

    best_so_far = np.fmin.accumulate(values)
    improving = np.flatnonzero(np.diff(best_so_far)) + 1
    corners = np.unique([0, *improving, len(values) - 1])
    axes.step(numbers[corners], best_so_far[corners], where="post", color=TRUCK_COLOUR, label="best so far")

    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="iterations")
    _draw_legend(axes)


def _draw_legend(axes: Any) -> None:
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
