"""The `tests` table: Wilcoxon's signed-rank test of each pair of configurations, with Holm's correction.

The test (Wilcoxon, 1945) takes the pair's differences on the instances, and does not assume that they are
normally distributed. The correction (Holm, 1979) bounds the chance that any row of the table is significant
by luck.
"""

import math
import sys
from itertools import combinations
from statistics import fmean
from typing import Any, NamedTuple

from tspd_ray.model.errors import InputError
from tspd_ray.studies.reports.comparisons import (
    RELATIVE_TIE,
    Comparisons,
    compare,
    naming_options,
    split_by,
)
from tspd_ray.studies.reports.groups import (
    PUBLISHED,
    Group,
    Runs,
    comparable_options,
    group_by,
    group_by_one,
    has_unfinished,
    to_minimise,
)
from tspd_ray.studies.reports.levels import shown_value
from tspd_ray.views.tables import StyledTable


class _Difference(NamedTuple):
    """By how much the first configuration is worse than the second on one instance."""

    value: float  # infinite if only one of them has solved it
    noise: float  # what floating-point errors may have added to it


class _PairTest(NamedTuple):
    """How the first configuration fares against the second. The fields' names are the table's headers."""

    first: str
    second: str
    instances: int
    wins: int
    ties: int
    losses: int
    mean_gap_percent: float | None  # of the first to the second; between savings, in percentage points
    p: float  # two-sided


def tests_table(runs: Runs, measure: str, by: str) -> StyledTable:
    """A row for each pair over all instances, and over each class or size if `by` asks for that."""
    _require_optional_if_alone(runs)
    comparisons = compare(runs, measure, with_published=runs.has("published"))
    headers = ["over" if by == "instance" else by, *comparisons.shared_options, *_PairTest._fields, "p_holm"]
    rows: list[list[Any]] = []
    p_values = []
    marked = set()
    for name, groups in _samples(comparisons.comparable_sets(), by):
        shared_values = [shown_value(groups, option) for option in comparisons.shared_options]
        for first, second in combinations(group_by_one(groups, "configuration").values(), 2):
            for header, own in (("first", first), ("second", second)):
                if any(map(has_unfinished, own)):
                    marked.add((len(rows), headers.index(header)))
            test = _test_pair(first, second, measure)
            rows.append([name, *shared_values, *test])
            p_values.append(test.p)
    if not rows:
        raise _no_pairs(runs, comparisons)
    for row, corrected in zip(rows, holm_corrected(p_values), strict=True):
        row.append(corrected)

    option_columns = range(1, 1 + len(comparisons.shared_options))
    p_columns = range(len(headers) - 2, len(headers))
    return StyledTable(headers, rows, option_columns, p_columns, marked=marked, booktabs=True)


def _require_optional_if_alone(runs: Runs) -> None:
    """A single other configuration has no test that an optional one could take instances from."""
    required = [group for group in runs.groups if not group["optional"]]
    if len(group_by(required, naming_options(runs))) == 1 and not runs.has("published"):
        for group in runs.groups:
            group["optional"] = None


def _no_pairs(runs: Runs, comparisons: Comparisons) -> InputError:
    cause = "tests need two configurations with runs on the same instances, under the same rules"
    flags = [f"--compare {name}" for name in comparable_options(runs)]
    if flags and all(len(group_by_one(each.groups, "configuration")) == 1 for each in comparisons.each):
        return InputError(f"{cause}; to test the values of an option, add {' or '.join(flags)}")
    return runs.nothing_left(f"test: {cause}")


def holm_corrected(p_values: list[float]) -> list[float]:
    """Holm's step-down correction, in the order of the given values.

    The least of n values is multiplied by n, the next by n - 1, and so on. None ends up below an earlier one.
    """
    count = len(p_values)
    corrected = [0.0] * count
    largest = 0.0
    for rank, index in enumerate(sorted(range(count), key=lambda index: p_values[index])):
        largest = max(largest, min(1.0, (count - rank) * p_values[index]))
        corrected[index] = largest
    return corrected


def _samples(comparable_sets: list[list[Group]], by: str) -> list[tuple[str, list[Group]]]:
    """The name and the groups of each set of instances over which the pairs are tested."""
    samples = []
    for groups in comparable_sets:
        parts = [] if by == "instance" else split_by(groups, by)
        samples += parts
        if len(parts) != 1:  # a single class would be tested twice
            samples.append(("all", groups))
    return samples


def _test_pair(first: list[Group], second: list[Group], measure: str) -> _PairTest:
    """Compare two configurations' groups on the same instances. Ties are left out of the test."""
    from scipy.stats import wilcoxon

    second_by_instance = {group["instance"]: group for group in second}
    differences = []
    gaps = []
    for group in first:
        other = second_by_instance[group["instance"]]
        differences.append(_difference(group, other, measure))
        if has_unfinished(group) or has_unfinished(other):
            continue
        if measure == "saving":
            gaps.append(group[measure] - other[measure])
        elif other[measure] != 0:
            gaps.append(100 * (group[measure] / other[measure] - 1))

    rounded = _rounded([difference for difference in differences if difference.value != 0])
    wins = len([value for value in rounded if value < 0])
    return _PairTest(
        first=first[0]["configuration"],
        second=second[0]["configuration"],
        instances=len(first),
        wins=wins,
        ties=len(first) - len(rounded),
        losses=len(rounded) - wins,
        mean_gap_percent=fmean(gaps) if gaps else None,
        p=float(wilcoxon(rounded).pvalue) if rounded else 1.0,
    )


def _difference(group: Group, other: Group, measure: str) -> _Difference:
    """It is 0 for a tie. A failed or partial run loses against any value, and ties with another such run."""
    if has_unfinished(group) and has_unfinished(other):
        return _Difference(0, noise=0)
    if has_unfinished(group) or has_unfinished(other):
        return _Difference(math.inf if has_unfinished(group) else -math.inf, noise=0)

    value = to_minimise(group[measure] - other[measure], measure)
    scale = 100 if measure == "saving" else abs(other[measure])  # a saving has the errors of its baseline
    noise = RELATIVE_TIE * scale
    rounding = other["rounding"] if other["algorithm"] == PUBLISHED else 0
    return _Difference(value if abs(value) > noise + rounding else 0, noise)


def _rounded(differences: list[_Difference]) -> list[float]:
    """Round each size to the next smaller one if only noise lies between them, so that they share a rank.

    Rounding to a number of decimals would still part two equal differences at the edge of a decimal.
    """
    rounded: list[float] = []
    previous = _Difference(0, noise=0)
    for difference in sorted(differences, key=lambda difference: abs(difference.value)):
        size = abs(difference.value)
        if not rounded or size - previous.value > max(difference.noise, previous.noise):
            previous = _Difference(size, difference.noise)
        # scipy ranks only finite numbers.
        rounded.append(math.copysign(min(previous.value, sys.float_info.max), difference.value))
    return rounded
