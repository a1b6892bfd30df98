"""A row for each instance and configuration, with the paper's measures."""

from statistics import fmean, geometric_mean
from typing import Any

from tspd_ray.studies.reports.groups import Group, Runs, grouped
from tspd_ray.views.tables import Sheet

_TITLES = {
    "rsd": "rsd_percent",
    "ratio": "ratio_percent",
    "gap": "gap_percent",
    "best_gap": "best_gap_percent",
}
_MEASURES = "runs best mean rsd seconds ratio reference_proven published published_proven gap best_gap"


def summary(runs: Runs) -> Sheet:
    """Each configuration's means over the instances follow: geometric, but for the gaps."""
    measures = [name for name in _MEASURES.split() if name in runs.groups[0]]
    rows = [[group[name] for name in ("instance", *runs.varying, *measures)] + [1] for group in runs.groups]
    for compared in (
        runs.comparable(runs.groups, runs.varying) if len(grouped(runs.groups, ["instance"])) > 1 else ()
    ):
        for key, groups in grouped(compared, runs.varying).items():
            rows.append(["geometric mean", *key, *(over(groups, name) for name in measures), len(groups)])
    headers = ["instance", *runs.varying, *(_TITLES.get(name, name) for name in measures), "instances"]
    return Sheet(headers, rows, settings=range(1, 1 + len(runs.varying)))


def over(groups: list[Group], measure: str) -> Any:
    """None unless every instance has a value: a mean over some of them could not be compared."""
    values = [group[measure] for group in groups]
    if None in values:
        return None
    if measure.endswith("proven"):
        return all(values)
    combine = {
        "runs": sum,
        "seconds": geometric_mean,
        "ratio": geometric_mean,
        "gap": fmean,
        "best_gap": fmean,
    }
    return combine[measure](values) if measure in combine else None  # type: ignore[operator]
