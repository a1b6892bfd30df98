"""A store's runs summed up over their seeds, with the paper's measures."""

import os
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean, geometric_mean
from typing import Any

from tspd_ray.model.errors import InputError
from tspd_ray.model.options import reject_unknown
from tspd_ray.model.parameters import Parameters
from tspd_ray.store.reader import query

# What tells two configurations apart: each option's name, and its column.
_SEARCH = {
    "algorithm": "requested_algorithm",
    "construction": "construction",
    "local_search": "local_search",
    "iterations": "iteration_limit",
    "time_limit": "time_limit",
    "workers": "requested_workers",
    "start_from": "start_hash",
}
_COLUMNS = _SEARCH | {name: name for name in Parameters.options()}
_SELECTED = ", ".join(f'"{column}" AS "{name}"' for name, column in _COLUMNS.items())
_GROUPS = f"""
    SELECT instance, instance_hash, {_SELECTED},
        count(*) AS runs, min(value) AS best, avg(value) AS mean,
        100 * stddev_samp(value) / nullif(avg(value), 0) AS rsd,
        CASE WHEN min(value) > 0 THEN exp(avg(ln(greatest(value, 1e-300)))) END AS geometric,
        exp(avg(ln(greatest(search_seconds, 1e-9)))) AS seconds
    FROM runs WHERE status = 'done' GROUP BY ALL"""

Group = dict[str, Any]  # the runs of one instance under one configuration


@dataclass(frozen=True)
class Report:
    groups: list[Group]
    varying: list[str]  # the options that differ between runs on one instance
    has_ratio: bool

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """A row for each instance and configuration, then each configuration's means over the instances."""
        measures = ["runs", "best", "mean", "rsd", "seconds"] + ["ratio"] * self.has_ratio
        rows = [
            [g["label"], *map(_plain, self._key(g)), *(g[measure] for measure in measures)]
            for g in self.groups
        ]
        for key, groups in (
            self._by(self.varying).items() if len({g["label"] for g in self.groups}) > 1 else ()
        ):
            means = [_geometric([group[measure] for group in groups]) for measure in measures[4:]]
            rows.append(
                [
                    "geometric mean",
                    *map(_plain, key),
                    sum(g["runs"] for g in groups),
                    None,
                    None,
                    None,
                    *means,
                ]
            )
        titles = {"rsd": "rsd_percent", "ratio": "ratio_percent"}
        return ["instance", *self.varying, *(titles.get(measure, measure) for measure in measures)], rows

    def lines(self, axis: str) -> tuple[dict[str, dict[Any, float]], str]:
        """For each other configuration, the result at each value of `axis`; and what that result is."""
        if axis not in self.varying:
            choice = f"choose one of {', '.join(self.varying)}"
            raise InputError(f"the option {axis!r} does not vary in these runs; {choice}")
        others = [name for name in self.varying if name != axis]
        lines: dict[str, dict[Any, float]] = defaultdict(dict)
        for (x, *rest), groups in self._by([axis, *others]).items():
            label = ", ".join(
                f"{name}={_plain(v)}" for name, v in zip(others, rest, strict=True) if v is not None
            )
            y = (
                _geometric([g["ratio"] for g in groups])
                if self.has_ratio
                else fmean(g["mean"] for g in groups)
            )
            if x is not None and y is not None:
                lines[label][x] = y
        return lines, "ratio to the reference (%), geometric mean" if self.has_ratio else "mean value"

    def _key(self, group: Group) -> list[Any]:
        return [group[name] for name in self.varying]

    def _by(self, names: list[str]) -> dict[tuple[Any, ...], list[Group]]:
        return _grouped(self.groups, names)


def build_report(location: str | os.PathLike[str], reference: str | None) -> Report:
    """`reference` is `best`, an algorithm, or `option=value` pairs with commas between them."""
    groups = query(location, _GROUPS).to_pylist()
    if not groups:
        raise InputError("none of the stored runs is finished")
    by_instance = _grouped(groups, ["instance_hash"]).values()
    varying = [name for name in _COLUMNS if any(len({g[name] for g in same}) > 1 for same in by_instance)]
    # An option that merely follows the algorithm tells nothing apart.
    by_algorithm = _grouped(groups, ["instance_hash", "algorithm"]).values()
    varying = ["algorithm"] + [
        name
        for name in varying[("algorithm" in varying) :]
        if name not in _SEARCH or any(len({g[name] for g in same}) > 1 for same in by_algorithm)
    ]
    for same in _grouped(groups, ["instance"]).values():
        several = len({group["instance_hash"] for group in same}) > 1
        for group in same:
            group["label"] = group["instance"] + f" ({group['instance_hash'][:6]})" * several
    groups.sort(key=lambda g: (g["label"], *((g[name] is not None, g[name]) for name in varying)))
    if reference is not None:
        _add_ratios(groups, reference)
    return Report(groups, varying, reference is not None)


def _add_ratios(groups: list[Group], reference: str) -> None:
    """A group is held against the reference on its instance, under its own rules unless those are named."""
    pairs = [] if reference == "best" else [part.strip().rpartition("=") for part in reference.split(",")]
    wanted = {name.strip().replace("-", "_") or "algorithm": value.strip() for name, _, value in pairs}
    reject_unknown(wanted, _COLUMNS, "option in --reference:")
    rules = [name for name in Parameters.options() if name not in wanted]
    for same in _grouped(groups, ["instance_hash", *rules]).values():
        candidates = [g for g in same if all(_matches(g[name], value) for name, value in wanted.items())]
        for group in same:
            if wanted:
                likeness = [
                    (-sum(g[name] == group[name] for name in _SEARCH), g["geometric"] or 0)
                    for g in candidates
                ]
                base = min(likeness, default=(0, 0))[1]
            else:
                base = min(g["best"] for g in same)
            group["ratio"] = 100 * group["geometric"] / base if base and group["geometric"] else None
    if all(group["ratio"] is None for group in groups):
        raise InputError(f"no stored run matches the reference {reference!r}")


def _matches(value: Any, text: str) -> bool:
    try:
        return not isinstance(value, bool) and float(text) == value
    except ValueError:
        return str(value).lower() == text.lower()


def _grouped(groups: list[Group], names: list[str]) -> dict[tuple[Any, ...], list[Group]]:
    grouped = defaultdict(list)
    for group in groups:
        grouped[tuple(group[name] for name in names)].append(group)
    return grouped


def _geometric(values: list[float | None]) -> float | None:
    """None unless every instance has a value: a mean over some of them could not be compared."""
    return geometric_mean([value for value in values if value]) if all(values) else None


def _plain(value: Any) -> Any:
    """A setting as it was typed, and not rounded like a measure."""
    return f"{value:g}" if isinstance(value, float) else value
