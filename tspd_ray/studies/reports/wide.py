"""The `wide` table, as papers print it: a column for each configuration, and each row's best in bold."""

from collections import Counter
from statistics import fmean
from typing import Any

from tspd_ray.model.errors import InputError
from tspd_ray.studies.reports.comparisons import RELATIVE_TIE, Comparison, compare, split_by
from tspd_ray.studies.reports.groups import (
    PUBLISHED,
    Group,
    Runs,
    average,
    group_by_one,
    has_unfinished,
    instances_of,
    to_minimise,
)
from tspd_ray.studies.reports.levels import shown_value
from tspd_ray.views.tables import DECIMALS, StyledTable


def wide_table(runs: Runs, measure: str, by: str, decimals: int | None = None) -> StyledTable:
    """The measure's mean over each `instance`, `class` or number of `customers`, and over all."""
    with_published = runs.has("published") and measure in ("mean", "best")
    comparisons = compare(runs, measure, with_published)
    leading_headers = [by, *comparisons.shared_options, "instances"]
    named_rows = [row for comparison in comparisons.each for row in _rows_of(comparison, by)]
    in_any_row = {group["configuration"] for _, groups in named_rows for group in groups}
    configurations = [name for name in comparisons.configurations if name in in_any_row]
    column_of = {}
    for column, configuration in enumerate(configurations, start=len(leading_headers)):
        if configuration in (*leading_headers, "best", "failed_or_partial"):
            raise InputError(f"{configuration!r} is a column of the table; choose another name with --names")
        column_of[configuration] = column

    rows: list[list[Any]] = []
    digits = DECIMALS if decimals is None else decimals
    best = set()
    bold = set()
    marked = set()
    for name, groups in named_rows:
        finished = runs.finished_by_all(groups, ["configuration"])
        by_configuration = group_by_one(finished, "configuration")
        means = {configuration: average(own, measure) for configuration, own in by_configuration.items()}
        winners = _best_configurations(means, groups, measure)
        best_as_shown = {round(means[configuration], digits) for configuration in winners}
        for configuration, mean in means.items():
            if configuration in winners:
                best.add((len(rows), column_of[configuration]))
            if round(mean, digits) in best_as_shown:
                bold.add((len(rows), column_of[configuration]))
        for group in filter(has_unfinished, groups):
            marked.add((len(rows), column_of[group["configuration"]]))
        shared_values = [shown_value(groups, option) for option in comparisons.shared_options]
        cells = [means.get(configuration) for configuration in configurations]
        rows.append([name, *shared_values, len(instances_of(finished)), *cells])
    if not bold:
        raise runs.nothing_left("put in the table")

    option_columns = range(1, 1 + len(comparisons.shared_options))
    headers = [*leading_headers, *configurations]
    return StyledTable(
        headers, rows, option_columns=option_columns, bold=bold, best=best, marked=marked, booktabs=True
    )


def _rows_of(comparison: Comparison, by: str) -> list[tuple[str, list[Group]]]:
    """Each row's name and groups. Every instance may have a row, but means take only those that all have."""
    rows: list[tuple[str, list[Group]]] = []
    if by == "instance":
        rows += group_by_one(comparison.groups, "instance").items()
    for groups in comparison.comparable_sets:
        parts = split_by(groups, by)
        if by != "instance":
            rows += parts
        if len(parts) > 1:
            rows.append(("mean", groups))
    return rows


def _best_configurations(means: dict[str, float], groups: list[Group], measure: str) -> list[str]:
    """Those with the best mean among the ones with the fewest unsolved instances.

    Beside a published value, a difference within its rounding is a tie.
    """
    if not means:
        return []
    unsolved = Counter(group["configuration"] for group in groups if has_unfinished(group))
    fewest = min(unsolved[name] for name in means)
    contending = [mean for name, mean in means.items() if unsolved[name] == fewest]
    best = min(contending, key=lambda mean: to_minimise(mean, measure))

    tolerance = RELATIVE_TIE * abs(best)
    if any(group["algorithm"] == PUBLISHED for group in groups):
        tolerance += fmean(group.get("rounding") or 0 for group in groups)
    best_means = [mean for mean in contending if abs(mean - best) <= tolerance]
    return [name for name, mean in means.items() if mean in best_means]
