"""The `summary` table: a row for each instance and configuration, with the paper's measures."""

from typing import Any

from tspd_ray.studies.reports.comparisons import naming_options
from tspd_ray.studies.reports.groups import (
    Group,
    Runs,
    average,
    group_by,
    has_unfinished,
    instances_of,
)
from tspd_ray.studies.reports.levels import shown_value
from tspd_ray.studies.reports.names import named
from tspd_ray.views.tables import Span, StyledTable

# The measures in the order of their columns, each with its header.
_HEADERS = {
    "runs": "runs",
    "failed": "failed",
    "partial": "partial",
    "best": "best",
    "mean": "mean",
    "rsd": "rsd_percent",
    "seconds": "seconds",
    "saving": "saving_percent",
    "ratio": "ratio_percent",
    "reference_proven": "reference_proven",
    "published": "published",
    "published_proven": "published_proven",
    "gap": "gap_percent",
    "best_gap": "best_gap_percent",
}


def summary_table(runs: Runs) -> StyledTable:
    """A row for each group. If there are several instances, each configuration's means over them follow."""
    groups = runs.groups
    options = list(runs.varying)
    if any(group["algorithm"] == "auto" for group in groups):
        options.insert(1, "ran")
    if _needs_names(runs):
        groups = named(groups, naming_options(runs))
        options.insert(0, "configuration")
    measures = [name for name in _HEADERS if runs.has(name)]
    if not any(map(has_unfinished, groups)):
        measures = [name for name in measures if name not in ("failed", "partial")]

    rows = []
    for group in groups:
        option_cells = [_option_cell([group], name) for name in options]
        rows.append([group["instance"], *option_cells, *(group[name] for name in measures), 1])
    if len(instances_of(groups)) > 1:
        for comparable in runs.comparable_sets(groups, runs.varying):
            finished = group_by(runs.finished_by_all(comparable, runs.varying), runs.varying)
            for levels, own in group_by(comparable, runs.varying).items():
                own_finished = finished.get(levels, [])
                option_cells = [_option_cell(own, name) for name in options]
                cells = [_over_instances(own, own_finished, measure) for measure in measures]
                rows.append(["geometric mean", *option_cells, *cells, len(own_finished)])

    headers = ["instance", *options, *(_HEADERS[name] for name in measures), "instances"]
    option_columns = range(1, 1 + len(options))
    return StyledTable(headers, rows, option_columns=option_columns, marked=_marked_cells(headers, rows))


def _needs_names(runs: Runs) -> bool:
    """Whether names were given, or a method's budgets differ only by their ranges, which CSV leaves out."""
    if runs.has("given_name"):
        return True
    several_budgets = [group for group in runs.groups if not group["has_one_budget"]]
    return any(isinstance(group[name], Span) for group in several_budgets for name in runs.varying)


def _option_cell(groups: list[Group], name: str) -> Any:
    if name == "configuration":
        return groups[0][name]
    if name == "ran":
        return ", ".join(sorted({algorithm for group in groups for algorithm in group["ran"]}))
    return shown_value(groups, name)


def _marked_cells(headers: list[str], rows: list[list[Any]]) -> set[tuple[int, int]]:
    """The mean of each row that counts a failed or a partial run."""
    marked = set()
    if "failed" in headers:
        for index, row in enumerate(rows):
            if has_unfinished(dict(zip(headers, row, strict=True))):
                marked.add((index, headers.index("mean")))
    return marked


def _over_instances(groups: list[Group], finished: list[Group], measure: str) -> Any:
    """A measure's cell in a row of means. It is empty for plain values, which have each instance's scale.

    Failed and partial runs are counted in all `groups`, and the rest is taken from the `finished` ones.
    """
    if measure in ("failed", "partial"):
        return sum(group[measure] for group in groups)
    values = [group[measure] for group in finished]
    if measure == "runs":
        return sum(values)
    # A mean over only some of the instances could not be compared with the others.
    if not values or None in values:
        return None
    if measure in ("reference_proven", "published_proven"):
        return all(values)
    if measure in ("seconds", "ratio", "gap", "best_gap", "saving"):
        return average(finished, measure)
    return None
