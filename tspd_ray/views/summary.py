"""A result in a few sentences: its outcome, how it was found, and under which rules.

A function that words one fact returns an empty text if there is nothing to say.
"""

import math

from tspd_ray.model.options.parameters import PRICES, Parameters
from tspd_ray.model.options.vehicle_type import INHERITED
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.changes import changes_in_brief
from tspd_ray.views.comparison import comparison, saving_text
from tspd_ray.views.fleet import type_of, vehicles_of
from tspd_ray.views.fleet_text import common_limits, type_lines
from tspd_ray.views.left_out import not_served, optional_left_out
from tspd_ray.views.paths import ROADS_CREDIT, is_on_real_roads
from tspd_ray.views.tables import printable, render
from tspd_ray.views.terminal import column_widths, padded, wrapped
from tspd_ray.views.trucks_table import trucks_table
from tspd_ray.views.wording import counted

_LABEL_WIDTH = 9
_ROUNDING_NOISE = 1e-12  # of a ratio. Without it, 101 against 100 would be rounded up to 1.1%


def headline(result: Solved) -> str:
    """Put the instance, the plan's value, and its use of trucks and drones on one line."""
    solution = result.solution
    if result.parameters.objective == "cost":
        parts = [f"cost {result.value:,.2f}"]
    else:
        parts = [f"{result.value:,.2f} min"]
    if result.parameters.trucks != 1:
        parts.append(_vehicles_used(result))
    customers = counted(len(vehicles_of(result).customers), "customer")
    parts.append(f"{len(solution.sorties):,} of {customers} by drone")
    if missing := not_served(result):
        parts.append(f"{len(missing):,} NOT SERVED")
    if optional := optional_left_out(result):
        parts.append(f"{len(optional):,} optional left out")
    return f"{result.instance.name}: {', '.join(parts)}"


def _vehicles_used(result: Solved) -> str:
    routes = result.solution.routes
    bases = sum(route.is_used and not type_of(result, truck).drives for truck, route in enumerate(routes))
    trucks = counted(result.schedule.totals.trucks_used - bases, "truck")
    return f"{trucks} and {counted(bases, 'base')}" if bases else trucks


def above_optimum(value: float, bound: float) -> str | None:
    """Say what a lower bound proves of a plan's value, as in "at most 0.7% above the optimum".

    The figure is `value / bound - 1`, rounded up so that the sentence stays true. It is never 0.0%, which
    would read as a proof. Returns None if nothing follows, as from a bound of 0 or before the first plan.
    """
    if not 0 < bound < math.inf:
        return None
    tenths_of_percent = 1000 * (value / bound - 1 - _ROUNDING_NOISE)
    if not math.isfinite(tenths_of_percent):
        return None
    return f"at most {max(1, math.ceil(tenths_of_percent)) / 10:,.1f}% above the optimum"


def summary_text(result: Solved, briefly: bool = False) -> str:
    """Write the headline, the comparison with the baseline, the trucks, and the facts, for a terminal."""
    lines = [wrapped(printable(headline(result))), "", *_comparison_lines(result), ""]
    headers, trucks = trucks_table(result)
    if trucks:
        lines.append(render(headers, trucks, "table"))
    for label, text in facts(result, briefly):
        lines.append(wrapped(printable(text), label, _LABEL_WIDTH))
    return "\n".join(lines)


def _comparison_lines(result: Solved) -> list[str]:
    headers, rows = comparison(result)
    table = [headers, *rows]
    widths = column_widths(table)
    lines = []
    for row in table:
        cells = [padded(cell, widths[column], align_right=column > 0) for column, cell in enumerate(row)]
        lines.append("   ".join(cells).rstrip())
    return lines


def facts(result: Solved, briefly: bool = False) -> list[tuple[str, str]]:
    """Return pairs of a label and a text. Of several texts on one topic, only the first has the label.

    `briefly` leaves out the vehicle types, the rules, the assumptions and the notes.
    """
    instance = result.instance
    totals = result.schedule.totals
    reasons = result.unserved
    topics = {
        "Left out": [f"{instance.label(node)}: {reasons[node]}" for node in not_served(result)],
        "Optional": [
            f"{instance.label(node)} is left out: {reasons[node]}" for node in optional_left_out(result)
        ],
        "Changes": changes_in_brief(result),
        "Saving": [saving_text(result)],
        "Prices": [_default_prices_hint(result)],
        "Cost": [_cost_breakdown(result)],
        "Waiting": [f"truck {totals.truck_wait:,.1f} min, drone {totals.drone_wait:,.1f} min"],
        "Quality": [_quality(result)],
        "Search": [_search(result)],
    }
    if not briefly:
        topics["Fleet"] = type_lines(result)
        topics["Rules"] = [_variant(result), _objective_and_times(result), _vehicles(result), _prices(result)]
        topics["Assumed"] = list(instance.assumptions)
        topics["Note"] = [*result.notes, _unused_drone_hint(result)]

    pairs = []
    for label, texts in topics.items():
        said = [text for text in texts if text]
        for position, text in enumerate(said):
            pairs.append((label if position == 0 else "", text))
    return pairs


def _default_prices_hint(result: Solved) -> str:
    """Point out that users' own data was planned at the paper's prices, which are far from everyday ones."""
    # A benchmark's file brings its own rules as defaults. A table of stops brings only the detour factor.
    is_own_data = result.instance.defaults.keys() <= {"detour"}
    has_default_prices = all(
        _values_of(result.parameters, name) == {getattr(Parameters, name)} for name in PRICES
    )
    if not (is_own_data and has_default_prices):
        return ""
    return (
        "still the paper's, which make a driver's hour nearly free. `tspd vehicles` prints "
        "tspd_ray/everyday.toml, with everyday ones for --vehicles."
    )


def _values_of(parameters: Parameters, price: str) -> set[float]:
    """Return the values that a price has in the fleet, whose types may each have their own."""
    return set(parameters.of_each_type(price)) if price in INHERITED else {getattr(parameters, price)}


def _cost_breakdown(result: Solved) -> str:
    totals = result.schedule.totals
    costs = {
        "truck km": totals.cost_of_truck_distance,
        "drone km": totals.cost_of_drone_distance,
        "waiting": totals.cost_of_truck_wait + totals.cost_of_drone_wait,
    }
    if any(_values_of(result.parameters, "driver_cost")):
        costs["driver"] = totals.cost_of_driver
    if any(_values_of(result.parameters, "truck_fixed_cost")):
        costs["trucks"] = totals.cost_of_trucks
    if result.instance.penalties is not None:
        costs["penalties"] = totals.cost_of_penalties
    return " + ".join(f"{name} {cost:,.2f}" for name, cost in costs.items())


def _quality(result: Solved) -> str:
    """Say what is proven about the plan. One that came from elsewhere has no algorithm, and no such claim."""
    if result.algorithm is None:
        return ""
    scope = " among truck-only tours" if result.algorithm == "tsp" else ""
    if result.proven_optimal:
        return f"proven optimal{scope}"
    parts = []
    if result.interrupted:
        parts.append("interrupted, so the best plan so far")
    distance = above_optimum(result.value, result.bound or 0.0)
    if distance is None:
        parts.append("checked, not proven optimal")
    else:
        parts.append(f"{distance}{scope} (lower bound {result.bound:,.2f})")
    return "; ".join(parts)


def _search(result: Solved) -> str:
    """Say which search ran, for how long, and on what."""
    if result.algorithm is None:
        return ""
    text = f"{result.algorithm}, seed {result.settings.seed}, "
    if result.iterations > 0:
        text += f"{counted(result.iterations, 'iteration')} in "
    text += f"{result.search_seconds:.2f} s"
    if result.engine:
        worker = "Ray actor" if result.engine == "ray" else "thread"
        text += f" on {counted(result.workers, worker)}"
    if result.compile_seconds:
        text += f" (plus {result.compile_seconds:.1f} s loading or compiling, "
        text += f"{result.startup_seconds:.1f} s start-up)"
    return text


def _variant(result: Solved) -> str:
    """List how the problem differs from the paper's, which has one truck and one drone."""
    parameters = result.parameters
    parts = []
    if parameters.rules != "ha":
        parts.append(f"{parameters.rules} rules")
    if parameters.loops:
        parts.append("loops allowed")
    return "; ".join(parts + common_limits(result))


def _objective_and_times(result: Solved) -> str:
    parameters = result.parameters
    times = [f"launch {parameters.launch_time:g} min", f"recovery {parameters.recover_time:g} min"]
    if parameters.truck_service is not None:
        times.append(f"truck service {parameters.truck_service:g} min")
    if parameters.drone_service is not None:
        times.append(f"drone service {parameters.drone_service:g} min")
    endurance = _endurance(parameters)
    if parameters.reserve:
        endurance += f", reserve {100 * parameters.reserve:g}%"
    return f"least {parameters.objective}; endurance {endurance}; {', '.join(times)}"


def _endurance(parameters: Parameters) -> str:
    if parameters.battery:
        return f"by a battery of {parameters.battery:.4g} Wh"
    if math.isinf(parameters.endurance):
        return "unlimited"
    return f"{parameters.endurance:g} min, {parameters.rule_name.removeprefix('the ')}"


def _vehicles(result: Solved) -> str:
    """Say where each vehicle's travel times come from, and what the drone can carry."""
    instance = result.instance
    parameters = result.parameters

    truck = "times from its matrix" if instance.truck.time is not None else f"{parameters.truck_speed:g} km/h"
    if is_on_real_roads(result):
        truck = f"on the roads of a map {ROADS_CREDIT}"
    if instance.truck.metric and parameters.detour != 1:
        truck += f" over {parameters.detour:g} times the {instance.truck.metric} distance (--detour)"

    drone = "times from its matrix" if instance.drone.time is not None else f"{parameters.drone_speed:g} km/h"
    if parameters.wind_speed > 0:
        drone += f" in a wind of {parameters.wind_speed:g} km/h from {parameters.wind_from:g}°"
    if instance.weights is not None:
        if parameters.payload is None:
            drone += ", any weight (set --payload)"
        else:
            drone += f", payload {parameters.payload:g}"
    return f"truck {truck}; drone {drone}"


def _prices(result: Solved) -> str:
    parameters = result.parameters

    def price(name: str) -> str:
        values = _values_of(parameters, name)
        return f"{min(values):g}" if len(values) == 1 else f"{min(values):g} to {max(values):g}"

    parts = [
        f"a km costs {price('truck_cost')} by truck and {price('drone_cost')} by drone",
        f"an hour of waiting {price('truck_wait_cost')} and {price('drone_wait_cost')}",
    ]
    if any(_values_of(parameters, "driver_cost")):
        parts.append(f"an hour of the driver {price('driver_cost')}")
    if any(_values_of(parameters, "truck_fixed_cost")):
        parts.append(f"each truck {price('truck_fixed_cost')}")
    return "; ".join(parts)


def _unused_drone_hint(result: Solved) -> str:
    """Point out a drone that could have flown and did not. A wrong unit is a common cause."""
    could_fly = (
        result.parameters.most_drones > 0
        and result.algorithm != "tsp"
        and result.instance.drone_may_serve(result.parameters)[vehicles_of(result).customers].any()
    )
    if not could_fly or result.solution.sorties:
        return ""
    had_little_time = result.interrupted or (result.saving is None and result.settings.time_limit is not None)
    if had_little_time and not result.proven_optimal:
        return "The drone is not used, but the search may have ended too soon for that."
    return "The drone is not used. If that surprises you, check the units and --endurance."
