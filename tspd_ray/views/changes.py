"""What has changed since the plan that a search started from: briefly in words, and in full as a table."""

from collections import Counter

from tspd_ray.model.clock import Clock
from tspd_ray.model.plan.changes import KINDS
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.wording import counted, time_text

_MOST_LINES = 6  # below the counts


def changes_in_brief(result: Solved) -> list[str]:
    """Count the changes by their kinds, and word the first few. The kinds that matter most come first."""
    since = "" if result.now is None else f"planned again from {time_text(result, result.now)}"
    if result.changes is None:
        return [since]
    changes = sorted(result.changes, key=lambda change: KINDS.index(change.kind))
    counts = Counter(change.kind for change in changes)
    total = "none against the earlier plan"
    if changes:
        by_kind = ", ".join(f"{count:,} {kind}" for kind, count in counts.items())
        total = f"{counted(len(changes), 'stop')} against the earlier plan: {by_kind}"
    lines = [f"{since}; {total}" if since else total]
    worded = changes if len(changes) <= _MOST_LINES else changes[: _MOST_LINES - 1]
    lines += [change.text for change in worded]
    if len(worded) < len(changes):
        lines.append(f"and {len(changes) - len(worded):,} more; .html, .xlsx and .json list them all")
    return lines


def changes_table(result: Solved, clock: Clock) -> tuple[list[str], list[list[str]]]:
    """Return the headers, and a row for each change."""

    def time(minutes: float | None) -> str:
        return "" if minutes is None else clock.briefly(minutes)

    rows = []
    for change in result.changes or ():
        old = [change.old_truck or "", time(change.old_time)]
        new = [change.new_truck or "", time(change.new_time)]
        rows.append([change.name, change.kind, *old, *new])
    return ["Name", "Change", "Old truck", "Old time", "New truck", "New time"], rows
