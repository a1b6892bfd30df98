"""Performance profiles and convergence plots. Each panel is one comparison."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tspd_ray.studies.reports.comparisons import RELATIVE_TIE, compare
from tspd_ray.studies.reports.groups import (
    Group,
    Runs,
    describe,
    group_by_one,
    has_unfinished,
    instances_of,
)
from tspd_ray.studies.reports.levels import shown_value
from tspd_ray.views.panels import Curve, Panel

_PROFILE_LABELS = {
    "mean": "factor of the best mean value",
    "best": "factor of the best value",
    "seconds": "factor of the best time",
    "saving": "factor by which the best saving is larger",
}
_LABELS_TO_BOUND = {
    "mean": "mean value as a factor of the lower bound",
    "best": "best value as a factor of the lower bound",
}
_PROFILE_STRETCH = 1.05  # a profile goes on a little past its largest factor, so that the last step shows
_LEAST_PROFILE_WIDTH = 1e-4  # for when all configurations tie
_CONVERGENCE_POINTS = 120  # on a curve
_EARLIEST_SECONDS = 1e-6  # a logarithmic axis has no 0


def performance_profiles(runs: Runs, measure: str) -> list[Panel]:
    """Dolan and Moré's performance profiles (2002).

    A configuration's curve gives, for each factor, the share of the instances on which it is within that
    factor of the best configuration. At 1 that is the share on which it is the best. Where it has a failed
    or a partial run, it is within no factor, so its curve ends at the share that it has solved.

    If the reference is the lower bound, a value's factor is of that, and not of the best configuration.
    """
    to_bound = runs.reference_is_bound and measure in _LABELS_TO_BOUND
    comparisons = compare(runs, "ratio" if to_bound else measure)
    panels = []
    for groups in comparisons.comparable_sets():
        factors = _performance_ratios(groups, measure, to_bound)
        finite = [factor for own in factors.values() for factor in own if math.isfinite(factor)]
        if not finite:
            continue
        right_end = 1 + _PROFILE_STRETCH * max(_LEAST_PROFILE_WIDTH, max(finite) - 1)
        curves = {configuration: _profile(own, right_end) for configuration, own in factors.items()}
        title = panel_title(groups, comparisons.shared_options)
        x_label = (_LABELS_TO_BOUND if to_bound else _PROFILE_LABELS)[measure]
        panels.append(Panel(title, x_label, "share of the instances", curves, steps=True, shares=True))
    return panels


def _performance_ratios(groups: list[Group], measure: str, to_bound: bool) -> dict[str, list[float]]:
    """For each configuration, its factor of the best or of the bound on each instance, in rising order."""
    factors = defaultdict(list)
    for same_instance in group_by_one(groups, "instance").values():
        values = [group[measure] for group in same_instance if not has_unfinished(group)]
        for group in same_instance:
            if has_unfinished(group):
                factor = math.inf
            elif to_bound:
                factor = _factor(group[measure], group["reference"])
            elif measure == "saving":
                factor = _factor(max(values), group[measure])
            else:
                factor = _factor(group[measure], min(values))
            factors[group["configuration"]].append(factor)
    return {configuration: sorted(own) for configuration, own in factors.items()}


def _factor(larger: float, smaller: float) -> float:
    """No factor leads from 0, or from a negative saving, to a larger number."""
    if math.isclose(larger, smaller, abs_tol=RELATIVE_TIE):
        return 1.0
    return larger / smaller if smaller > RELATIVE_TIE else math.inf


def _profile(factors: list[float], right_end: float) -> Curve:
    """The empirical distribution function of the factors, from 1 to `right_end`."""
    xs = [1.0, *(factor for factor in factors if 1 < factor < math.inf), right_end]
    shares = []
    for x in xs:
        within = [factor for factor in factors if factor <= x * (1 + RELATIVE_TIE)]
        shares.append(len(within) / len(factors))
    return Curve(xs, shares)


class _GapOverTime(NamedTuple):
    """One run's gap in percent, from its first plan to its end. Each holds until the next time."""

    seconds: np.ndarray
    gaps: np.ndarray


def convergence(runs: Runs) -> list[Panel]:
    """The median gap of the runs' best plans over time, with a band between its quartiles.

    The gap is to the published value if one was asked for, or to the lower bound if that is the reference,
    and else to the best run on the instance.
    """
    if runs.has("published"):
        target_key = "published"
        comparisons = compare(runs, "published")
        y_label = "gap to the published value (%)"
    elif runs.reference_is_bound:
        target_key = "reference"
        comparisons = compare(runs, "ratio")
        y_label = "gap to the lower bound (%)"
    else:
        target_key = "best"
        comparisons = compare(runs, "seconds")
        y_label = "gap to the best of these runs (%)"

    panels = []
    for comparable in comparisons.comparable_sets():
        groups = _with_targets(runs.finished_by_all(comparable, ["configuration"]), target_key)
        curves = {}
        for configuration, own in group_by_one(groups, "configuration").items():
            each_run = _gaps_over_time(own)
            if each_run:
                curves[configuration] = _median_and_quartiles(each_run)
        if curves:
            title = panel_title(groups, comparisons.shared_options)
            panels.append(Panel(title, "seconds", y_label, curves, steps=True, log=True))
    return panels


def _gaps_over_time(groups: list[Group]) -> list[_GapOverTime]:
    """The gaps of each run whose time is known, to its group's `target`. No gap to 0 can be given."""
    each_run = []
    for group in groups:
        target = group["target"]
        for history in group["histories"]:
            if history["search_seconds"] is None or target == 0:
                continue
            # The result is the last point, so that a run which recorded no improvement has one too.
            end = max([history["search_seconds"], *history["improvement_seconds"]])
            seconds = np.maximum([*history["improvement_seconds"], end], _EARLIEST_SECONDS)
            values = np.array([*history["improvement_values"], history["value"]])
            each_run.append(_GapOverTime(seconds, 100 * (values / target - 1)))
    return each_run


def _median_and_quartiles(each_run: list[_GapOverTime]) -> Curve:
    """The curve starts when every run has a plan. Before that, a median would be of the quick ones only."""
    first = max(run.seconds[0] for run in each_run)
    last = max(run.seconds[-1] for run in each_run)
    times = np.geomspace(first, last, _CONVERGENCE_POINTS).clip(first, last)
    gaps = []
    for run in each_run:
        latest_points = np.searchsorted(run.seconds, times, side="right") - 1
        gaps.append(run.gaps[latest_points])
    lower, median, upper = np.quantile(gaps, (0.25, 0.5, 0.75), axis=0)
    return Curve(times.tolist(), median.tolist(), band=(lower.tolist(), upper.tolist()))


def _with_targets(groups: list[Group], key: str) -> list[Group]:
    """Copies of the groups with the `target` of their gaps, which is a value of this key."""
    if key == "reference":  # each group's own, as the values of `--compare` share no bound
        return [group | {"target": group[key]} for group in groups]
    targets = {}
    for instance, same in group_by_one(groups, "instance").items():
        targets[instance] = same[0][key] if key == "published" else min(group[key] for group in same)
    return [group | {"target": targets[group["instance"]]} for group in groups]


def panel_title(groups: list[Group], options: list[str]) -> str:
    """A panel's title: the values of the options that all its groups share, and the number of instances."""
    count = len(instances_of(groups))
    instances = f"{count} instances" if count > 1 else f"{count} instance"
    shared = describe({name: shown_value(groups, name) for name in options}, options)
    return f"{shared}, {instances}" if shared else instances
