"""A plan as the keys of our JSON, and back.

The JSON has a plan twice: as `routes`, and in the shorter form of `truck_route` and `sorties`. A user may
edit either. `plan_hash` is a digest of the plan as it was written, so it shows which form was edited.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.plan.fleet_edits import edited_fleet
from tspd_ray.model.plan.solution import PAUSES, SERVE, Route, Solution, Sortie, node_number


def plan_keys(solution: Solution) -> dict[str, Any]:
    """The keys of the JSON that hold the plan itself."""
    return {
        "truck_route": solution.truck_route,
        "sorties": [sortie._asdict() for sortie in solution.sorties],
        "routes": solution.plain_routes(),
        "plan_hash": _plan_hash(solution),
    }


def as_solution(plan: Any) -> Solution:
    """A user's plan, a `Solution` or a dict, with all its nodes as tuples of Python's own `int`."""
    if isinstance(plan, Mapping):
        return solution_of(plan)
    if not isinstance(plan, Solution):
        raise InputError(f"a plan is a Solution, or a dict like our JSON, not {type(plan).__name__}")
    try:
        sorties = tuple(Sortie(*map(node_number, sortie)) for sortie in plan.sorties)
        unserved = tuple(map(node_number, plan.unserved))
        truck_route = tuple(map(node_number, plan.truck_route))
    except (TypeError, ValueError) as error:
        raise InputError(f"a Solution has nodes, and sorties of three nodes each: {error}") from None
    return replace(plan, truck_route=truck_route, sorties=sorties, unserved=unserved)


def solution_of(document: Mapping[str, Any]) -> Solution:
    """The plan of a JSON document. Where its two forms disagree, the one that was edited counts."""
    try:
        listed = [_unserved_node(entry) for entry in document.get("unserved") or ()]
    except (KeyError, TypeError, ValueError):
        raise InputError("unserved must be a list, and each entry must have a stop's number") from None
    solution = _from_either_form(document)
    # A stop that an edit has put on a route is served, even if it is still on that list.
    served = {*solution.truck_route, *(sortie.customer for sortie in solution.sorties)}
    return replace(solution, unserved=tuple(node for node in dict.fromkeys(listed) if node not in served))


def is_as_written(document: Mapping[str, Any], solution: Solution) -> bool:
    """Whether the document's plan still has the stops and sorties of its `plan_hash`, if it has one."""
    return document.get("plan_hash") in (None, _plan_hash(solution))


def _unserved_node(entry: Any) -> int:
    """We write a record with the reason, and a user may write just the number."""
    return node_number(entry["stop"] if isinstance(entry, Mapping) else entry)


def _from_either_form(document: Mapping[str, Any]) -> Solution:
    if document.get("routes") is None:
        return _from_shorter_form(document)
    by_routes = Solution.from_routes(document["routes"])
    if "truck_route" not in document and "sorties" not in document:
        return by_routes
    by_shorter_form = _from_shorter_form({**plan_keys(by_routes), **document})

    as_written = document.get("plan_hash")
    routes_hash = _plan_hash(by_routes)
    shorter_hash = _plan_hash(by_shorter_form)
    if shorter_hash == routes_hash or shorter_hash == as_written:
        return by_routes
    if routes_hash == as_written:
        return _with_edit(by_routes, by_shorter_form)
    raise PlanError(
        "routes: they do not agree with truck_route and sorties; delete those two, and edit the routes"
    )


def _with_edit(written: Solution, edited: Solution) -> Solution:
    """The `edited` shorter form, with what only the `written` routes say: trucks, tasks' order and timing."""
    if len(written.routes) != 1 or not _has_only_deliveries(written.routes[0]):
        return edited_fleet(written, edited)
    says_no_more = written == Solution(written.truck_route, written.sorties)
    if says_no_more:
        return edited
    if set(edited.sorties) <= set(written.sorties):
        return edited_fleet(written, edited)
    (route,) = written.routes
    if route.puts_off or route.vehicle is not None:
        return Solution.from_routes([route.with_stops(edited.routes[0].stops)])
    return edited


def _has_only_deliveries(route: Route) -> bool:
    """Whether the shorter form can say what it does: it serves each stop but node 0, and has no pause."""
    for node, tasks in route.stops:
        kinds = {task.kind for task in tasks}
        if not kinds.isdisjoint(PAUSES) or (node != 0 and SERVE not in kinds):
            return False
    return True


def _from_shorter_form(document: Mapping[str, Any]) -> Solution:
    try:
        truck_route = tuple(map(node_number, document["truck_route"]))
        sorties = tuple(_sortie_of(entry) for entry in document["sorties"])
    except KeyError as error:
        raise InputError(f"it has no {error}") from None
    except (TypeError, ValueError) as error:
        raise InputError(str(error)) from None
    return Solution(truck_route, sorties)


def _sortie_of(entry: Mapping[str, Any]) -> Sortie:
    return Sortie(node_number(entry["launch"]), node_number(entry["customer"]), node_number(entry["recover"]))


def _plan_hash(solution: Solution) -> str:
    """A digest of what both forms say."""
    text = json.dumps([solution.truck_route, sorted(solution.sorties)])
    return hashlib.sha256(text.encode()).hexdigest()[:16]
