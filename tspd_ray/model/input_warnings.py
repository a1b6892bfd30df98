"""Warnings about input that can be solved but looks wrong, and how they are worded."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

# The names of the checks, by which `--accept` turns their warnings off.
CHECKS = ("size", "far", "service", "windows", "roads", "depot", "columns", "rows", "flags", "zones")

_MOST_LISTED = 6  # a message names so many items, and counts the rest


class InputWarning(UserWarning):
    """The input can be solved, but it may not mean what it was taken for.

    It also tells of stops that a plan leaves out, of failed runs, and of a report's notes. A warning about
    the input names a check, and the option `accept` turns that check off. To make them all errors, call
    `warnings.simplefilter("error", tspd_ray.InputWarning)`.

    Example:
        >>> import tspd_ray
        >>> import warnings
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", tspd_ray.InputWarning)
        ...     instance = tspd_ray.read({"x": [0, 900, 900], "y": [0, 0, 1200]})
        >>> print(caught[0].message)
        The stops' area is 1,500 km wide. Set --coordinate-unit; or --accept size.
    """


class FailedCheck(NamedTuple):
    """A check that the input did not pass. As a string, it is the warning that the user reads."""

    check: str  # one of `CHECKS`
    what: str  # what looks wrong, as a sentence without its capital and its full stop
    remedy: str  # what the user can do, as a sentence without its full stop

    def __str__(self) -> str:
        what = self.what
        starts_with_a_word = what.split()[0].isalpha()  # and not with a file's name, whose case matters
        if starts_with_a_word:
            what = what[0].upper() + what[1:]
        return f"{what}. {self.remedy}; or --accept {self.check}."


def as_warnings(failed_checks: Iterable[FailedCheck], accepted: str | None) -> tuple[str, ...]:
    """The warnings of those failed checks that the user has not accepted."""
    turned_off = accepted_checks(accepted)
    return tuple(str(failed) for failed in failed_checks if failed.check not in turned_off)


def accepted_checks(accepted: str | None) -> list[str]:
    """The names in a value of `--accept`, which has commas or spaces between them."""
    if accepted is None:
        return []
    return accepted.replace(",", " ").split()


def listed(noun: str, items: Sequence[object]) -> str:
    """Items as a message names them: `row 4`, `rows 4 and 7`, or the first few and how many more."""
    shown = [str(item) for item in items[:_MOST_LISTED]]
    if len(items) > _MOST_LISTED:
        shown.append(f"{len(items) - _MOST_LISTED:,} more")
    if len(shown) == 1:
        return f"{noun} {shown[0]}"
    return f"{noun}s {', '.join(shown[:-1])} and {shown[-1]}"
