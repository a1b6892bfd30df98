"""How messages about a plan name its sorties and its times."""

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.plan.solution import Sortie


def sortie_label(instance: Instance, sortie: Sortie, truck: str) -> str:
    """A sortie by its nodes, by their names if they have any, and by its truck's name."""
    by_name = " → ".join(instance.names[node] for node in sortie)
    path = sortie.path if by_name == sortie.path else f"{sortie.path} ({by_name})"
    return f"the sortie {path} of {truck}"


def when(instance: Instance, minutes: float) -> str:
    """A moment as `at 09:30:00`, or as `after 90 min` if the day has no clock."""
    if instance.start_time is None:
        return f"after {minutes:.6g} min"
    return f"at {instance.clock.at(minutes)}"


def roughly_when(instance: Instance, minutes: float) -> str:
    """The same to the minute: `at 09:30`, or `after 90 min`."""
    if instance.start_time is None:
        return f"after {minutes:,.0f} min"
    return f"at {instance.clock.briefly(minutes)}"


def too_late(instance: Instance, minutes: float, limit: float) -> str:
    """A moment that is past its limit, and by how much. The clock alone could hide part of a second."""
    return f"{when(instance, minutes)}, which is {minutes - limit:.4g} min too late"
