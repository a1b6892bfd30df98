"""The plan beside its truck-only baseline, as a table and as a saving."""

from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import has_clock
from tspd_ray.views.trips import visits_by_truck

# Less than this would be shown as 0.
_LEAST_EXTRA_COST = 0.005
_LEAST_EXTRA_MINUTES = 0.5


def comparison(result: Solved) -> tuple[list[str], list[list[str]]]:
    """Return the headers and rows of a table of cost, time and distances. The baseline is in it if known."""
    totals = result.schedule.totals
    headers = ["", "this plan", _baseline_name(result), "change"]
    rows = [
        _row("cost", totals.cost, result.truck_only_cost, decimals=2),
        _time_row(result),
        _row("truck km", totals.truck_distance, result.truck_only_distance, decimals=1),
        _row("drone km", totals.drone_distance, None, decimals=1),
    ]
    if result.truck_only_time is None:
        return headers[:2], [row[:2] for row in rows]
    return headers, rows


def _row(label: str, value: float, baseline: float | None, decimals: int) -> list[str]:
    baseline_text = "" if baseline is None else f"{baseline:,.{decimals}f}"
    change = f"{value / baseline - 1:+z.1%}" if baseline else ""
    return [label, f"{value:,.{decimals}f}", baseline_text, change]


def _time_row(result: Solved) -> list[str]:
    """The completion time is a duration only if all trucks leave at the start. Else it is a moment."""
    ends, baseline = result.schedule.totals.completion_time, result.truck_only_time
    if not _leaves_late(result):
        return _row("time, min", ends, baseline, decimals=1)
    if not has_clock(result):
        return _row("ends at minute", ends, baseline, decimals=1)
    clock = result.instance.clock
    if baseline is None:
        return ["ends at", clock.briefly(ends), "", ""]
    return ["ends at", clock.briefly(ends), clock.briefly(baseline), f"{ends - baseline:+z,.0f} min"]


def saving_text(result: Solved) -> str:
    """Word the saving in the objective, together with any loss in the other one. Empty if it is unknown."""
    if result.saving is None:
        return ""
    saving = f"{result.saving:z.1%} of the {result.parameters.objective} against the {_baseline_name(result)}"
    return saving + _drawback(result)


def _drawback(result: Solved) -> str:
    """Word by how much a faster plan is dearer than the baseline, or a cheaper one is slower."""
    totals = result.schedule.totals
    if result.parameters.objective == "time":
        if result.truck_only_cost:
            extra_cost = totals.cost - result.truck_only_cost
            if extra_cost >= _LEAST_EXTRA_COST:
                return f", but it costs {extra_cost:,.2f} more"
    elif result.truck_only_time:
        extra_minutes = totals.completion_time - result.truck_only_time
        if extra_minutes >= _LEAST_EXTRA_MINUTES:
            if _leaves_late(result):
                return f", but it ends {extra_minutes:,.0f} min later"
            return f", but it takes {extra_minutes:,.0f} min longer"
    return ""


def _leaves_late(result: Solved) -> bool:
    """Tell whether a truck leaves after the start, so that the completion time is not how long it works."""
    return any(visits[0].arrival > 0 for visits in visits_by_truck(result))


def _baseline_name(result: Solved) -> str:
    return "truck alone" if result.parameters.trucks == 1 else "trucks alone"
