"""Small pieces of text that several views share."""

from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.fleet import has_clock


def counted(number: float, noun: str) -> str:
    """Word a count, as in "1 drone" and "2 drones"."""
    return f"1 {noun}" if number == 1 else f"{number:,.0f} {noun}s"


def time_text(result: Solved, minutes: float) -> str:
    """Word a moment as "11:00", or as "minute 180" on a day without a clock."""
    return result.instance.clock.briefly(minutes) if has_clock(result) else f"minute {minutes:g}"
