"""A result in a few sentences."""

import math
from itertools import takewhile

from tspd_ray.model.solved import Solved


def headline(result: Solved) -> str:
    customers = result.instance.customers
    what = (
        f"cost {result.value:,.2f}" if result.parameters.objective == "cost" else f"{result.value:,.2f} min"
    )
    flown = f"{len(result.solution.sorties):,} of {_count(customers, 'customer')} by drone"
    trucks = f", {_count(result.schedule.totals.trucks_used, 'truck')}" * (result.parameters.trucks != 1)
    left_out = f", {len(result.solution.unserved):,} NOT SERVED" * bool(result.solution.unserved)
    return f"{result.instance.name}: {what}{trucks}, {flown}{left_out}"


def brief(result: Solved) -> str:
    """The outcome, without the rules and what was assumed."""
    rows = list(takewhile(lambda row: row[0] != "Rules", facts(result)))
    return "\n".join([headline(result), *(f"{label:8} {text}" for label, text in rows)])


def facts(result: Solved) -> list[tuple[str, str]]:
    """(label, text) pairs: the outcome, how it was found, and what was assumed. No label is repeated."""
    totals = result.schedule.totals
    waits = totals.cost_of_truck_wait + totals.cost_of_drone_wait
    rows = [
        *(("Left out", f"{result.instance.label(node)}: {why}") for node, why in result.unserved.items()),
        ("Saving", _saving(result)),
        (
            "Cost",
            f"{totals.cost:,.2f} = truck {totals.cost_of_truck_distance:,.2f} "
            f"+ drone {totals.cost_of_drone_distance:,.2f} + waiting {waits:,.2f}"
            + f" + driver {totals.cost_of_driver:,.2f}" * bool(result.parameters.driver_cost)
            + f" + trucks {totals.cost_of_trucks:,.2f}" * bool(result.parameters.truck_fixed_cost),
        ),
        ("Time", f"{totals.completion_time:,.2f} min"),
        ("Truck", f"{totals.truck_distance:,.2f} km, waits {totals.truck_wait:,.1f} min"),
        ("Drone", f"{totals.drone_distance:,.2f} km, waits {totals.drone_wait:,.1f} min"),
        ("Quality", _quality(result)),
        ("Search", _search(result)),
        *(("Rules", text) for text in _rules(result)),
        *(("Assumed", text) for text in result.instance.assumptions),
        *(("Note", text) for text in (*result.notes, _idle_drone(result))),
    ]
    rows = [(label, text) for label, text in rows if text]
    return [(label if not n or label != rows[n - 1][0] else "", text) for n, (label, text) in enumerate(rows)]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _saving(result: Solved) -> str:
    if result.saving is None:
        return ""
    unit = " min" * (result.parameters.objective == "time")
    alone = f"{result.truck_only_value:,.2f}{unit}"
    return f"{result.saving:z.1%} against the truck{'s' * (result.parameters.trucks != 1)} alone ({alone})"


def _idle_drone(result: Solved) -> str:
    eligible = result.instance.drone_may_serve(result.parameters).any()
    if result.solution.sorties or not eligible or result.algorithm == "tsp" or not result.parameters.drones:
        return ""
    return "The drone is not used. If that surprises you, check the units and --endurance."


def _quality(result: Solved) -> str:
    if result.algorithm is None:
        return ""
    among = " among truck-only tours" * (result.algorithm == "tsp")
    if result.proven_optimal:
        return f"proven optimal{among}"
    state = "interrupted, so the best plan so far; " * result.interrupted + "checked, not proven optimal"
    return state if result.gap is None else f"{state}; bound {result.bound:,.2f}{among}, gap {result.gap:.2%}"


def _search(result: Solved) -> str:
    if result.algorithm is None:
        return ""
    counted = f"{_count(result.iterations, 'iteration')} in " * (result.iterations > 0)
    text = f"{result.algorithm}, seed {result.settings.seed}, {counted}{result.search_seconds:.2f} s"
    if result.engine:
        text += f" on {_count(result.workers, 'Ray actor' if result.engine == 'ray' else 'thread')}"
    if result.compile_seconds:
        text += f" (plus {result.compile_seconds:.1f} s loading or compiling, "
        text += f"{result.startup_seconds:.1f} s start-up)"
    return text


def _rules(result: Solved) -> list[str]:
    instance, rules = result.instance, result.parameters
    endurance = (
        f"by a battery of {rules.battery:.4g} Wh"
        if rules.battery
        else "unlimited"
        if math.isinf(rules.endurance)
        else f"{rules.endurance:g} min, {rules.rule_name.removeprefix('the ')}"
    )
    truck = "times from its matrix" if instance.truck.time is not None else f"{rules.truck_speed:g} km/h"
    if instance.truck.metric and rules.detour != 1:
        truck += f" over {rules.detour:g} times the {instance.truck.metric} distance (--detour)"
    drone = "times from its matrix" if instance.drone.time is not None else f"{rules.drone_speed:g} km/h"
    if instance.weights is not None:
        drone += ", any weight (set --payload)" if rules.payload is None else f", payload {rules.payload:g}"
    services = [("truck", rules.truck_service), ("drone", rules.drone_service)]
    variant = [f"{rules.rules} rules"] * (rules.rules != "ha") + ["loops allowed"] * bool(rules.loops)
    if (rules.trucks, rules.drones) != (1, 1):
        trucks = "any number of trucks" if rules.trucks == "any" else _count(int(rules.trucks), "truck")
        variant.append(f"{trucks} with {_count(rules.drones, 'drone')}{' each' * (rules.trucks != 1)}")
    variant += [f"capacity {rules.capacity:g}"] if rules.capacity is not None else []
    variant += [f"shift {rules.shift:g} min"] if rules.shift else []
    if (end := instance.end_node(rules)) != 0:
        variant.append("ends anywhere" if end is None else f"ends at {instance.label(end)}")
    return [
        "; ".join(variant),
        f"least {rules.objective}; endurance {endurance}; launch {rules.launch_time:g} min, "
        f"recovery {rules.recover_time:g} min"
        + "".join(
            f", {vehicle} service {minutes:g} min" for vehicle, minutes in services if minutes is not None
        ),
        f"truck {truck}; drone {drone}",
        f"a km costs {rules.truck_cost:g} by truck and {rules.drone_cost:g} by drone; an hour of waiting "
        f"{rules.truck_wait_cost:g} and {rules.drone_wait_cost:g}"
        + f"; an hour of the driver {rules.driver_cost:g}" * bool(rules.driver_cost)
        + f"; each truck {rules.truck_fixed_cost:g}" * bool(rules.truck_fixed_cost),
    ]
