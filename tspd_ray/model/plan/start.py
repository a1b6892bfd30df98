"""A warm start: an earlier plan, carried over to the instance as it is now.

Stops may have been added, removed or reordered since, so they are matched by their names.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from tspd_ray.model.errors import InputError, PlanError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.declaring import flag_of
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.commitments import Commitments
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.model.plan.matching import match_by_name
from tspd_ray.model.plan.ranking import required_among
from tspd_ray.model.plan.solution import Route, Solution, Stop, Task

_OTHER_PLACES = (
    "Most of its stops seem to be other places that only have the same names, so it may be a poor start."
)


class EarlierPlan(NamedTuple):
    """A plan that the user gave to start from, with the node numbers that it was made with."""

    solution: Solution
    names: Mapping[int, str] | None  # of its nodes; None if it has the present instance's numbers
    origin: str  # where it is from, as messages say it
    made_for: str | None = None  # its instance, likewise, if that is known
    parameters: Mapping[str, Any] = {}  # those that it is known to have been made under
    is_of_another_instance: bool = False
    lies_elsewhere: bool = False  # whether its stops have only their names in common with the present ones
    is_newest_run: bool = False  # whether it was taken from a store without `--run`

    @property
    def warning(self) -> str | None:
        """What a user should be told before the search, if the plan seems to be of an unrelated instance."""
        if not self.lies_elsewhere:
            return None
        return f"The start, {self.origin}, was made for {self.made_for}. {_OTHER_PLACES}"


@dataclass(frozen=True)
class Start:
    """The plan that a search starts from, with the present instance's node numbers."""

    solution: Solution  # all customers that it lacks are its `unserved`
    valid: bool  # if it is, it competes with the search's plan; if not, the search repairs it
    note: str  # tells the user what became of the earlier plan
    commitments: Commitments | None = None  # under `--now` or `--keep-trucks`

    @cached_property
    def digest(self) -> str:
        """A hash of the routes, which goes into the run's id."""
        routes = [route.digested() for route in self.solution.routes]
        return hashlib.sha256(json.dumps(routes).encode()).hexdigest()[:32]


def carried_over(earlier: EarlierPlan, instance: Instance, parameters: Parameters) -> Start:
    """Renumber an earlier plan, drop the stops that are gone, and see whether it is still valid."""
    try:
        routes = earlier.solution.routes
    except PlanError as error:
        raise InputError(f"{earlier.origin} cannot be a start: {error}") from None
    old_customers = _customers_with_tasks(routes)
    old_names = earlier.names or dict(enumerate(instance.names))
    new_numbers = match_by_name(old_names, instance)
    named = earlier.names or old_customers  # a plan without names knows only the stops that it serves
    only_the_depot_matches = all(node == 0 or node not in new_numbers for node in named)
    if only_the_depot_matches and old_customers and instance.customers > 0:
        message = f"{earlier.origin} cannot be a start: none of its stops is in {instance.name}"
        if earlier.made_for is not None:
            message += f". It was made for {earlier.made_for}"
        raise InputError(message)

    new_routes = tuple(_renumbered(route, new_numbers) for route in routes)
    unserved = sorted(set(range(1, instance.customers + 1)) - _customers_with_tasks(new_routes))
    solution = Solution.from_routes(new_routes, unserved)
    changes = _changes(instance, old_customers, old_names, new_numbers)
    try:
        value = evaluate(instance, parameters, solution).value
    except PlanError as error:
        value = None
        changes.append(f"is not valid here ({error})")

    has_new_stops = len(new_numbers) < len(instance.names)
    if value is None or has_new_stops:
        outcome = f"and repaired it: it {' and '.join(changes)}"
    else:
        outcome = f"whose value is {value:,.2f}"
        if changes:
            outcome += f"; it was repaired, as it {changes[0]}"
        names = [repr(instance.names[node]) for node in required_among(instance, unserved)]
        if names:
            outcome += f"; it is valid, but leaves out {listed('stop', names)}"
    sentences = [f"Started from {earlier.origin}, {outcome}.", *_provenance(earlier, parameters)]
    return Start(solution, valid=value is not None, note=" ".join(sentences))


def _provenance(earlier: EarlierPlan, parameters: Parameters) -> list[str]:
    """Sentences on the instance and the parameters that the plan was made for, if those are known."""
    if earlier.made_for is None:
        return []
    sentence = f"It was made for {earlier.made_for}"
    flags = [
        _as_flag(name, earlier.parameters[name])
        for name, value in vars(parameters).items()
        if earlier.parameters.get(name, value) != value
    ]
    if flags:
        sentence += f", with the {listed('parameter', flags)}"
    sentences = [f"{sentence}."]
    if earlier.lies_elsewhere:
        sentences.append(_OTHER_PLACES)
    if flags and earlier.is_newest_run:
        sentences.append("It is that instance's newest run; --run takes another.")
    return sentences


def _as_flag(name: str, value: Any) -> str:
    if value is None or value is False:
        return f"no {flag_of(name)}"
    if value is True:
        return flag_of(name)
    return f"{flag_of(name)} {value:g}" if isinstance(value, float) else f"{flag_of(name)} {value}"


def _customers_with_tasks(routes: tuple[Route, ...]) -> set[int]:
    customers: set[int] = set()
    for route in routes:
        for stop in route.stops:
            customers.update(task.customer for task in stop.tasks)
    return customers


def _renumbered(route: Route, new_numbers: Mapping[int, int]) -> Route:
    """The route in the new numbers, without the stops that are gone and the sorties that needed them."""
    kept = set(new_numbers)
    for sortie in route.sorties():
        if any(node not in new_numbers for node in sortie):
            kept.discard(sortie.customer)
    stops = []
    for node, tasks in route.stops:
        if node in new_numbers:
            new_tasks = tuple(
                Task(kind, new_numbers[customer]) for kind, customer in tasks if customer in kept
            )
            stops.append(Stop(new_numbers[node], new_tasks))
    return route.with_stops(stops, lambda customer: new_numbers.get(customer, 0))


def _changes(
    instance: Instance, old_customers: set[int], old_names: Mapping[int, str], new_numbers: Mapping[int, int]
) -> list[str]:
    """How the earlier plan's stops differ from the instance's, in phrases such as "lacks stop 'Mill'"."""
    matched = set(new_numbers.values())
    added = [repr(name) for node, name in enumerate(instance.names) if node not in matched]
    removed = [repr(old_names.get(node, str(node))) for node in sorted(old_customers - new_numbers.keys())]
    changes = []
    if added:
        changes.append(f"lacks {listed('stop', added)}")
    if removed:
        changes.append(f"has the former {listed('stop', removed)}")
    return changes
