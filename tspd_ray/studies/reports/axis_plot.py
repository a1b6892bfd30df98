"""The plot of the results against an option. Values under different rules never share a panel."""

import math

from tspd_ray.model.errors import InputError
from tspd_ray.studies.reports.curves import panel_title
from tspd_ray.studies.reports.groups import (
    BUDGET_OPTIONS,
    RULE_OPTIONS,
    Group,
    Runs,
    as_typed,
    average,
    group_by,
    group_by_one,
    measured,
    none_first,
)
from tspd_ray.studies.reports.names import named
from tspd_ray.views.panels import Curve, Panel

# Unless one is asked for, the first of these measures that the groups have is drawn.
_Y_LABELS = {
    "saving": "mean saving (%)",
    "ratio": "ratio to the reference (%), geometric mean",
    "gap": "mean gap to the published (%)",
    "mean": "mean value",
    "best": "best value, mean over the instances",
    "best_gap": "mean gap of the best run to the published (%)",
    "seconds": "seconds, geometric mean",
}
_INSTANCE_AXES = ("customers", "class")  # along these, each point has other instances


def default_axis(runs: Runs) -> str:
    """The option of `--compare`, or else the last one that has several levels.

    A budget is taken only if a method has several, and not if it follows from the method or the instance.
    """
    if runs.compared:
        return runs.compared[0]
    has_budget_axis = not all(group["has_one_budget"] for group in runs.groups)
    for name in reversed(runs.varying):
        levels = {group[name] for group in runs.groups} - {None}
        if len(levels) > 1 and (has_budget_axis or name not in BUDGET_OPTIONS):
            return name
    return "algorithm"


def against_axis(runs: Runs, axis: str, measure: str | None = None) -> list[Panel]:
    """The result against an option, the size or the class, with a curve for each choice of the others."""
    choices = [*runs.varying, *_INSTANCE_AXES]
    if axis not in choices:
        cause = f"no algorithm has several values of {axis!r} on an instance"
        raise InputError(f"{cause}; as --axis, choose one of {', '.join(choices)}")
    if measure is None:
        measure = next(name for name in _Y_LABELS if runs.has(name))
    options = [name for name in runs.varying if name not in runs.dependent]
    panel_options = [name for name in options if name in RULE_OPTIONS and name not in runs.compared]
    curve_options = [name for name in options if name != axis and name not in panel_options]

    groups = measured(runs.groups, measure)
    if axis == "algorithm":
        groups = [group | {axis: group["configuration"]} for group in named(groups, [axis])]
    groups = named([_without_only_budget(group, axis) for group in groups], curve_options)
    _name_the_nameless(groups, curve_options)

    compared = ["configuration"] if axis in _INSTANCE_AXES else ["configuration", axis]
    panels = []
    for same_rules in group_by(groups, panel_options).values():
        for comparable in runs.comparable_sets(same_rules, compared, measure):
            finished = runs.finished_by_all(comparable, compared)
            curves = _curves(runs, finished, axis, measure)
            if curves:
                panels.append(Panel(panel_title(finished, panel_options), axis, _Y_LABELS[measure], curves))
    return panels


def _name_the_nameless(groups: list[Group], options: list[str]) -> None:
    """A curve that has none of the options which name the others is called by that, as in `no start_from`."""
    naming = [name for name in options if any(group[name] is not None for group in groups)]
    for group in groups:
        if not group["configuration"]:
            group["configuration"] = ", ".join(f"no {name}" for name in naming)


def _without_only_budget(group: Group, axis: str) -> Group:
    """A method's only budget may change along the axis, as a default does. That must not cut its curve."""
    if not group["has_one_budget"]:
        return group
    return group | {name: None for name in BUDGET_OPTIONS if name != axis}


def _curves(runs: Runs, groups: list[Group], axis: str, measure: str) -> dict[str, Curve]:
    """The curves by their names. A point is a configuration's mean over the instances."""
    curves = {}
    for name, own in group_by_one(groups, "configuration").items():
        points = group_by_one(sorted(own, key=lambda group: none_first(group["stored"][axis])), axis)
        if list(points) == [None]:
            runs.note(f"Not in the plot: {name}, which has no {axis}.")
        else:
            curves[name] = Curve(list(points), [average(point, measure) for point in points.values()])

    xs = [x for curve in curves.values() for x in curve.xs]
    if all(type(x) in (int, float) and math.isfinite(x) for x in xs):  # `isinstance` would accept a bool
        return curves
    for name, curve in curves.items():  # the axis has categories
        curves[name] = curve._replace(xs=["none" if x is None else str(as_typed(x)) for x in curve.xs])
    return curves
