"""`split` and `local_search`: the two steps of the paper's GRASP on which users build their methods."""

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from typing import TYPE_CHECKING, Any, SupportsIndex
from weakref import WeakKeyDictionary

from tspd_ray.engine.request import Request
from tspd_ray.model.errors import InputError, MissingRoadError, PlanError
from tspd_ray.model.input_warnings import listed
from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.settings import SearchSettings
from tspd_ray.model.plan.document import as_solution
from tspd_ray.model.plan.evaluator import evaluate
from tspd_ray.model.plan.solution import Solution, node_number
from tspd_ray.search.catalogue import features_of, record_of
from tspd_ray.solving.startup import Observer, load_kernels

if TYPE_CHECKING:  # it imports numba, for which a user's method must not be charged
    from tspd_ray.search.grasp.on_solutions import PreparedProblem

_ALGORITHM = "grasp"  # whose kernels these are, so they serve what it serves

# For each instance that is still in use, its problem under the parameters of the last call.
_LAST_PROBLEMS: "WeakKeyDictionary[Instance, PreparedProblem]" = WeakKeyDictionary()


def split(instance: Instance, parameters: Parameters, order: Iterable[SupportsIndex]) -> Solution:
    """Find the best plan that keeps the order of a giant tour, by choosing the drone's sorties.

    This is the split of Ha et al., for one truck and one drone. It serves every model that the algorithm
    `grasp` does. The first call loads compiled code, and builds matrices that later calls use again.

    Args:
        instance: The instance.
        parameters: What `instance.parameters()` returns. It has the objective and the rules.
        order: Each customer's number once, as a list or an array. The depot, 0, may stand at either end. A
            customer that is the route's `end` comes last wherever it stands, and may be left out.

    Returns:
        A valid plan, whose value `evaluate` gives. Where the rules allow loops, a stop's loops serve the
        customers that follow it, and the plan is the best unless over 16 stops compete for one of those.

    Raises:
        InputError: If the order is not such a list, or the model has more, such as a fleet or time windows.
        PlanError: If every plan that keeps this order needs a missing road.

    Example:
        >>> import tspd_ray
        >>> instance = tspd_ray.Instance.from_coordinates([(0, 0), (4, 0), (2, 1)])
        >>> tspd_ray.split(instance, instance.parameters(), [0, 1, 2, 0])
        Solution(truck_route=(0, 2, 0), sorties=(Sortie(launch=0, customer=1, recover=2),))
    """
    problem = _prepared("split", instance, parameters)
    solution, may_lack_road = problem.split(_customers_in(order, instance.customers, problem.layout.end))
    if may_lack_road:
        try:
            evaluate(instance, parameters, solution)
        except MissingRoadError as error:
            raise PlanError(f"{error}; no plan that keeps this order avoids the missing roads") from None
    problem.last_split = solution
    return solution


def local_search(instance: Instance, parameters: Parameters, solution: Solution) -> Solution:
    """Improve a plan until no relocation, drone relocation, drone removal or two-exchange improves it.

    These are the operators of Ha et al., for one truck and one drone. They serve every model that the
    algorithm `grasp` does, and draw no random numbers. The first call loads compiled code, and builds
    matrices that later calls use again.

    Args:
        instance: The instance.
        parameters: What `instance.parameters()` returns. It has the objective and the rules.
        solution: A valid plan that serves every customer, such as `split` returns.

    Returns:
        A valid plan that is no worse, whose value `evaluate` gives.

    Raises:
        InputError: If an argument has the wrong type, or the model has more, such as a fleet or time windows.
        PlanError: If the plan is not valid, or leaves a customer out.

    Example:
        >>> import tspd_ray
        >>> instance = tspd_ray.Instance.from_coordinates([(0, 0), (4, 0), (2, 1)])
        >>> parameters = instance.parameters()
        >>> plan = tspd_ray.local_search(instance, parameters, tspd_ray.Solution((0, 1, 2, 0)))
        >>> plan.truck_route, len(plan.sorties)
        ((0, 2, 0), 1)
    """
    problem = _prepared("local_search", instance, parameters)
    # The kernels check nothing. But the check takes as long as the search, so split's own plan is spared it.
    if solution is None or solution is not problem.last_split:
        solution = as_solution(solution)
        evaluate(instance, parameters, solution)
    if solution.unserved:
        stops = listed("stop", solution.unserved)
        raise PlanError(f"each customer once: the plan leaves out {stops}, and local_search adds no stop")
    return problem.local_search(solution)


def _prepared(caller: str, instance: Instance, parameters: Parameters) -> "PreparedProblem":
    """The problem for the kernels. It is checked and built only if the last call had another."""
    if not isinstance(instance, Instance) or not isinstance(parameters, Parameters):
        raise InputError(f"{caller} takes an Instance first, and then what its parameters() returns")
    last = _LAST_PROBLEMS.get(instance)
    if last is not None and last.parameters == parameters:
        return last

    for feature in features_of(instance, parameters):
        if feature not in record_of(_ALGORITHM).features:
            raise InputError(f"{caller} cannot serve {feature}; use tspd_ray.solve, which can")
    request = Request.checked(
        instance, parameters, SearchSettings(_ALGORITHM), workers=None, start=None, code=None
    )
    load_kernels([request.kernels], Observer())
    from tspd_ray.search.grasp.on_solutions import PreparedProblem

    problem = PreparedProblem(instance, parameters, last)
    _LAST_PROBLEMS[instance] = problem
    return problem


def _customers_in(order: Any, customers: int, end: int | None) -> list[int]:
    """A user's giant tour without the depot and the route's end. Raises `InputError` if it is no tour."""
    wanted = f"an order has each of the customers 1 to {customers} once, and the depot, 0, only at its ends"
    if hasattr(order, "tolist"):  # Python's own numbers are much quicker to check
        order = order.tolist()
    if not isinstance(order, Iterable) or isinstance(order, str | Set | Mapping):
        raise InputError(f"an order is a list or an array of nodes, not {type(order).__name__}")
    try:
        nodes = [node_number(node) for node in order]
    except ValueError as error:
        raise InputError(f"{wanted}; {error}") from None

    if nodes and nodes[0] == 0:
        del nodes[0]
    if nodes and nodes[-1] == 0:
        del nodes[-1]
    if end and end not in nodes:
        nodes.append(end)
    if sorted(nodes) != list(range(1, customers + 1)):
        raise InputError(f"{wanted}; this one {_fault_of(nodes, customers)}")
    if end:
        nodes.remove(end)
    return nodes


def _fault_of(nodes: list[int], customers: int) -> str:
    """Why these nodes are not each customer once."""
    counts = Counter(nodes)
    for node, count in counts.items():
        if node == 0:
            return "passes the depot on its way"
        if not 1 <= node <= customers:
            return f"has the node {node}"
        if count > 1:
            return f"has stop {node} {count} times"
    return "lacks " + listed("stop", [node for node in range(1, customers + 1) if node not in counts])
