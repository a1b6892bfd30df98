"""The saving: by how much a configuration's mean value is below the best known without drones."""

from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.studies.reports.groups import Runs, group_by, instances_of, without_drone_options

_REMEDY = "A sweep stores no truck-only baseline, so add the algorithm tsp to it, or drones = 0 for a fleet."


def add_savings(runs: Runs) -> None:
    """Give each group its `saving` in percent, or None. Raises `InputError` if none has a baseline.

    All groups with the same instance and trucks get the same baseline, the least in the whole store. With
    each run's own, a method would gain by having found a poor one.
    """
    truck_keys = ["hash", "start_time", *without_drone_options(Parameters.options())]
    with_baseline = [group for group in runs.whole_store if group["baseline"]]
    baselines = {}
    for trucks, groups in group_by(with_baseline, truck_keys).items():
        baselines[trucks] = min(group["baseline"] for group in groups)

    for group in runs.groups:
        baseline = baselines.get(tuple(group["stored"][name] for name in truck_keys))
        group["shared_baseline"] = baseline
        group["saving"] = 100 * (1 - group["mean"] / baseline) if baseline and group["runs"] else None

    cause = "no finished run has a value without drones under the same parameters"
    if all(group["saving"] is None for group in runs.groups):
        raise InputError(f"these runs have no saving, as {cause}. {_REMEDY}")
    lacking = instances_of(group for group in runs.groups if group["runs"] and group["saving"] is None)
    if lacking:
        runs.note(f"Runs on {listed('instance', sorted(lacking))} have no saving, as {cause}. {_REMEDY}")
