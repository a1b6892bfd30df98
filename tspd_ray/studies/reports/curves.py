"""What a report's plots show. Values under different rules never share a panel."""

from collections import defaultdict
from statistics import fmean
from typing import Any

import numpy as np

from tspd_ray.model.errors import InputError
from tspd_ray.studies.reports.contests import Contests
from tspd_ray.studies.reports.groups import INCOMPARABLE, Group, Runs, described, grouped, order, plain
from tspd_ray.studies.reports.summary import over
from tspd_ray.views.panels import Curve, Panel

_MOMENTS = 120


def against_axis(runs: Runs, axis: str) -> list[Panel]:
    """For each other configuration, the result at each value of an option."""
    if axis not in runs.varying:
        choice = f"choose one of {', '.join(runs.varying)}"
        raise InputError(f"the option {axis!r} does not vary in these runs; {choice}")
    measure = next((name for name in ("ratio", "gap") if name in runs.groups[0]), "mean")
    y_label = {"ratio": "ratio to the reference (%), geometric mean", "gap": "mean gap to the published (%)"}
    apart = [name for name in runs.varying if name in INCOMPARABLE]
    others, panels = [name for name in runs.varying if name not in (axis, *apart)], []
    for same in grouped((group for group in runs.groups if group[measure] is not None), apart).values():
        for compared in runs.comparable(same, runs.varying):
            lines: dict[str, dict[Any, float]] = defaultdict(dict)
            for (x, *_), groups in grouped(compared, [axis, *others]).items():
                if x is not None:
                    y = (
                        fmean(group["mean"] for group in groups)
                        if measure == "mean"
                        else over(groups, measure)
                    )
                    lines[described(groups[0], others)][x] = y
            numeric = all(type(x) in (int, float) and np.isfinite(x) for line in lines.values() for x in line)
            curves = {
                label: Curve([x if numeric else str(plain(x)) for x in xs], [line[x] for x in xs])
                for label, line in lines.items()
                for xs in [sorted(line, key=order)]
            }
            panels += [
                Panel(_title(compared, apart), axis, y_label.get(measure, "mean value"), curves)
            ] * bool(curves)
    return panels


def profiles(runs: Runs, measure: str) -> list[Panel]:
    """Dolan and Moré's: the share of the instances on which each is within a factor of the best."""
    contests, panels = Contests(runs, measure), []
    for compared in (compared for contest in contests for compared in contest.compared):
        least = {
            key: min(group[measure] for group in same)
            for (key,), same in grouped(compared, ["instance"]).items()
        }
        factors = {
            entrant: sorted(
                group[measure] / (least[group["instance"]] or np.nan) if group[measure] else 1.0
                for group in own
            )
            for (entrant,), own in grouped(compared, ["entrant"]).items()
        }
        widest = 1 + 1.05 * max(1e-4, np.nanmax([*factors.values()]) - 1)
        curves = {
            entrant: Curve(xs, [fmean(factor <= x * (1 + 1e-9) for factor in own) for x in xs])
            for entrant, own in factors.items()
            for xs in [[1.0, *(factor for factor in own if factor > 1), widest]]
        }
        x_label = f"factor of the best {'time' if measure == 'seconds' else f'{measure} value'}"
        panels.append(
            Panel(_title(compared, contests.shared), x_label, "share of the instances", curves, steps=True)
        )
    return panels


def convergence(runs: Runs) -> list[Panel]:
    """The median gap of the runs' best plans so far, with its quartiles."""
    published = "published" in runs.groups[0]
    contests, panels = Contests(runs, "published" if published else "seconds"), []
    for compared in (compared for contest in contests for compared in contest.compared):
        bases = {
            key: same[0]["published"] if published else min(group["best"] for group in same)
            for (key,), same in grouped(compared, ["instance"]).items()
        }
        traces = {
            entrant: [trace for group in own for trace in _traces(group, bases[group["instance"]])]
            for (entrant,), own in grouped(compared, ["entrant"]).items()
        }
        curves = {entrant: _quartiles(own) for entrant, own in traces.items() if own}
        y_label = f"gap to the {'published value' if published else 'best in the store'} (%)"
        panels.append(
            Panel(_title(compared, contests.shared), "seconds", y_label, curves, steps=True, log=True)
        )
    return panels


def _traces(group: Group, base: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each run's seconds and gaps, up to its end. It need not have finished an iteration."""
    each = zip(group["moments"], group["traces"], group["ends"], group["finals"], strict=True)
    return [
        (np.maximum([*seconds, max([end, *seconds])], 1e-6), 100 * (np.array([*values, final]) / base - 1))
        for seconds, values, end, final in each
        if end is not None and base
    ]


def _quartiles(traces: list[tuple[np.ndarray, np.ndarray]]) -> Curve:
    """From when every run has a plan: before, a median would be of the quick ones only."""
    first, last = max(seconds[0] for seconds, _ in traces), max(seconds[-1] for seconds, _ in traces)
    moments = np.geomspace(first, last, _MOMENTS).clip(first, last)
    gaps = [gaps[np.searchsorted(seconds, moments, side="right") - 1] for seconds, gaps in traces]
    low, median, high = np.quantile(gaps, (0.25, 0.5, 0.75), axis=0)
    return Curve(moments.tolist(), median.tolist(), (low.tolist(), high.tolist()))


def _title(groups: list[Group], names: list[str]) -> str:
    count = len(grouped(groups, ["instance"]))
    return ", ".join(filter(None, (described(groups[0], names), f"{count} instance{'s' * (count > 1)}")))
