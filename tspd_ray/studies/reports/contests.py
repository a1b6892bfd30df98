"""Configurations side by side: on one problem, and on the instances that all of them have."""

from collections.abc import Iterator
from itertools import combinations
from statistics import fmean
from typing import Any, NamedTuple

from tspd_ray.model.errors import InputError
from tspd_ray.studies.reports.groups import (
    BUDGETS,
    PROBLEM,
    Group,
    Runs,
    budget_of,
    described,
    grouped,
    order,
)
from tspd_ray.studies.reports.summary import over
from tspd_ray.views.tables import Sheet

PUBLISHED = "published"

_TIE = 1e-9  # relative


class Contest(NamedTuple):
    setting: tuple[Any, ...]  # the values of `Contests.shared`
    groups: list[Group]  # all that there are
    compared: list[list[Group]]  # see `Runs.comparable`


class Contests:
    """Gives each group its `entrant`. With `published`, those values enter too."""

    def __init__(self, runs: Runs, measure: str, published: bool = False) -> None:
        self.shared = [name for name in runs.varying if name in PROBLEM]
        meetings = list(grouped(runs.groups, ["instance", *self.shared]).values())
        equal = all(len(grouped(meeting, BUDGETS)) == 1 for meeting in meetings)
        self.shared += [name for name in runs.varying if name in BUDGETS and equal]
        own = [name for name in runs.varying if name not in (*PROBLEM, *BUDGETS)]
        for group in runs.groups:
            budget = "" if equal else budget_of(group)
            group["entrant"] = described(group, own) + f" ({budget})" * bool(budget)
        groups = [group for group in runs.groups if group[measure] is not None]
        if published:
            for first, *_ in grouped(groups, ["instance", *self.shared]).values():
                if first[PUBLISHED] is not None:
                    groups.append(
                        first | {"entrant": PUBLISHED, "mean": first[PUBLISHED], "best": first[PUBLISHED]}
                    )
        self.entrants = [key[0] for key in grouped(groups, ["entrant"])]
        settings = sorted(grouped(groups, self.shared).items(), key=lambda item: tuple(map(order, item[0])))
        self._contests = [Contest(key, same, runs.comparable(same, ["entrant"])) for key, same in settings]

    def __iter__(self) -> Iterator[Contest]:
        return iter(self._contests)


def wide(runs: Runs, measure: str, by: str) -> Sheet:
    """A column for each configuration, with the best in bold."""
    contests = Contests(runs, measure, published=PUBLISHED in runs.groups[0] and measure in ("mean", "best"))
    rows, bold, first = list[list[Any]](), set(), 2 + len(contests.shared)
    for contest in contests:
        parts = [*grouped(contest.groups, ["instance"]).items()] if by == "instance" else []
        for compared in contest.compared:
            classes = _classes(compared, by)
            parts += classes * (by != "instance") + [(("mean",), compared)] * (len(classes) > 1)
        for (name,), groups in parts:
            own = {key[0]: same for key, same in grouped(groups, ["entrant"]).items()}
            cells = [
                _mean(own[entrant], measure) if entrant in own else None for entrant in contests.entrants
            ]
            least = min(cell for cell in cells if cell is not None)
            slack = fmean(group.get("rounding") or 0 for group in groups) * (PUBLISHED in own) + _TIE * abs(
                least
            )
            bold |= {
                (len(rows), first + n)
                for n, cell in enumerate(cells)
                if cell is not None and cell <= least + slack
            }
            rows.append([str(name), *contest.setting, len(grouped(groups, ["instance"])), *cells])
    headers = [by, *contests.shared, "instances", *contests.entrants]
    return Sheet(headers, rows, settings=range(1, first - 1), bold=bold, booktabs=True)


def tests(runs: Runs, measure: str, by: str) -> Sheet:
    """Each pair's wins, ties and losses, and Wilcoxon's signed-rank test on its differences."""
    contests, rows = Contests(runs, measure, published=PUBLISHED in runs.groups[0]), []
    for contest in contests:
        for compared in contest.compared:
            classes = _classes(compared, by) if by != "instance" else []
            for (name,), groups in classes + [(("all",), compared)] * (len(classes) != 1):
                for one, other in combinations(grouped(groups, ["entrant"]).values(), 2):
                    rows.append([str(name), *contest.setting, *_match(one, other, measure)])
    if not rows:
        raise InputError(
            "tests need two configurations with runs on the same instances, under the same rules"
        )
    for row, corrected in zip(rows, holm([row[-1] for row in rows]), strict=True):
        row.append(corrected)
    measures = ["first", "second", "instances", "wins", "ties", "losses", "mean_gap_percent", "p", "p_holm"]
    headers = ["over" if by == "instance" else by, *contests.shared, *measures]
    settings, significant = range(1, 1 + len(contests.shared)), range(len(headers) - 2, len(headers))
    return Sheet(headers, rows, settings=settings, significant=significant, booktabs=True)


def holm(p_values: list[float]) -> list[float]:
    corrected, floor = [0.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        corrected[index] = floor = max(floor, min(1.0, (len(p_values) - rank) * p_values[index]))
    return corrected


def _match(one: list[Group], other: list[Group], measure: str) -> list[Any]:
    from scipy.stats import wilcoxon

    rivals = {group["instance"]: group for group in other}
    differences, gaps = [], []
    for group in one:
        mine, theirs = group[measure], rivals[group["instance"]][measure]
        tie = _TIE * abs(theirs) + (group["rounding"] if other[0]["entrant"] == PUBLISHED else 0.0)
        differences += [mine - theirs] * (abs(mine - theirs) > tie)
        gaps += [100 * (mine / theirs - 1)] if theirs else []
    wins = sum(difference < 0 for difference in differences)
    counts = len(one), wins, len(one) - len(differences), len(differences) - wins
    p_value = float(wilcoxon(differences).pvalue) if differences else 1.0
    return [one[0]["entrant"], other[0]["entrant"], *counts, fmean(gaps) if gaps else None, p_value]


def _classes(groups: list[Group], by: str) -> list[tuple[tuple[Any, ...], list[Group]]]:
    classes = sorted(grouped(groups, [by]).items(), key=lambda item: order(item[0][0]))
    return [(("unlabelled",) if key == (None,) else key, same) for key, same in classes]


def _mean(groups: list[Group], measure: str) -> float:
    return fmean(group[measure] for group in groups) if measure in ("mean", "best") else over(groups, measure)
