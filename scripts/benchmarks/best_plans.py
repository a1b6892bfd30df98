"""Our best plans for the public instances, one JSON object a line."""

import json
from pathlib import Path
from typing import Any

from public_data import ROOT

from tspd_ray import Result, Solution
from tspd_ray.model.plan.document import plan_keys

ONE_DRONE = ROOT / "data" / "best-plans.jsonl"
POIKONEN = ROOT / "data" / "best-poikonen-plans.jsonl"
FLEETS = ROOT / "data" / "best-fleet-plans.jsonl"


def best_plans(path: Path) -> dict[tuple[str, str, str], dict[str, Any]]:
    plans = map(json.loads, path.read_text().splitlines()) if path.exists() else ()
    return {_key(plan): plan for plan in plans}


def stored_plan(path: Path, result: Result, options: dict[str, Any]) -> dict[str, Any] | None:
    """The best plan for the same problem as the result's, if there is one."""
    return best_plans(path).get(_key(_line(result, options)))


def keep_if_best(path: Path, result: Result, options: dict[str, Any]) -> None:
    """Keep the better plan and the higher bound. `options` are those that the file does not bring."""
    best = best_plans(path)
    new = _line(result, options)
    old = best.get(_key(new), new)
    plan = dict(new if new["value"] < old["value"] - 1e-9 else old)
    if "bound" in old or "bound" in new:
        plan["proven_optimal"] = old.get("proven_optimal", False) or new.get("proven_optimal", False)
        plan["bound"] = (
            plan["value"] if plan["proven_optimal"] else max(old.get("bound", 0), new.get("bound", 0))
        )
    best[_key(new)] = plan
    path.write_text("".join(json.dumps(best[key], separators=(",", ":")) + "\n" for key in sorted(best)))


def _line(result: Result, options: dict[str, Any]) -> dict[str, Any]:
    solution, keys = result.solution, plan_keys(result.solution)
    short = solution == Solution(solution.truck_route, solution.sorties)
    line = {
        "instance": result.instance.name,
        "objective": result.parameters.objective,
        "parameters": {name: value for name, value in options.items() if name != "objective"},
        "value": result.value,
        **{key: keys[key] for key in (("truck_route", "sorties") if short else ("routes",))},
    }
    if "speed_ratio" in result.instance.source:
        line["source"] = {"speed_ratio": result.instance.source["speed_ratio"]}
    if result.bound is not None:
        line |= {"proven_optimal": result.proven_optimal, "bound": result.bound}
    return line


def _key(plan: dict[str, Any]) -> tuple[str, str, str]:
    options = plan["parameters"] | plan.get("source", {})
    return plan["instance"], plan["objective"], json.dumps(options, sort_keys=True)
