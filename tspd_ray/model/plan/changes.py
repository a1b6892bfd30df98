"""How a plan differs from the one that its search started from, stop by stop."""

from typing import NamedTuple

# The kinds of change. A stop has at most one, the first of these that holds for it.
CANCELLED = "cancelled"
LEFT_OUT = "left out"
ADDED = "added"
MOVED = "moved"
TO_DRONE = "to drone"
TO_TRUCK = "to truck"
REORDERED = "reordered"
KINDS = (CANCELLED, LEFT_OUT, ADDED, MOVED, TO_DRONE, TO_TRUCK, REORDERED)


class Change(NamedTuple):
    """What has become of one stop since the earlier plan.

    Attributes:
        kind: "cancelled" if its row is gone; "left out" if the new plan does not serve it; "added" if only
            the new plan does; "moved" if another truck has it; "to drone" or "to truck" if its truck now
            serves it in the other way; "reordered" if it has another place in its truck's order.
        name: The stop's name.
        old_truck: The name of the truck that had it, or None.
        new_truck: The name of the truck that has it now, or None.
        old_time: When its service was to start, in minutes from the start; or None, also if that is unknown.
        new_time: When it starts now, likewise.
        text: The change as a sentence.
    """

    kind: str
    name: str
    old_truck: str | None
    new_truck: str | None
    old_time: float | None
    new_time: float | None
    text: str
