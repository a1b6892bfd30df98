"""The conditions that select groups for `--where`, `--reference` and `--names`, as in `grasp,drones=2`."""

from collections.abc import Iterable
from typing import Any

from tspd_ray.model.options.declaring import reject_unknown
from tspd_ray.studies.reports.groups import Group, as_typed

Conditions = dict[str, list[str]]  # for each option that is named, the values that it may have, as typed


def parse_conditions(text: str | None, flag: str, known: Iterable[str]) -> Conditions:
    """Read `option=value` pairs with commas between them. A value without an option is an algorithm."""
    if not text:
        return {}
    conditions: Conditions = {}
    for pair in text.split(","):
        name, _, value = pair.rpartition("=")
        name = name.strip().replace("-", "_") or "algorithm"
        conditions.setdefault(name, []).append(value.strip())
    reject_unknown(conditions, known, f"option in {flag}:")
    return conditions


def meets(group: Group, conditions: Conditions) -> bool:
    """Whether each option that is named has one of its values. `auto` also has the name of what it ran."""
    names = [group["algorithm"], *group["ran"]]
    return any(meets_as_asked(group | {"algorithm": name}, conditions) for name in names)


def meets_as_asked(group: Group, conditions: Conditions) -> bool:
    """Like `meets`, but an algorithm has only the name by which it was asked for."""
    for name, texts in conditions.items():
        values = [group[name], *(level for option, level in group["levels"] if option == name)]
        if name == "instance":  # as namesakes are shown
            values.append(f"{group['instance']} ({group['hash'][:6]})")
        if not any(_matches(value, text) for value in values for text in texts):
            return False
    return True


def without_levels(conditions: Conditions) -> Conditions:
    """The conditions that name no level, such as `by instance` or `5 to 10`."""
    plain = {}
    for name, texts in conditions.items():
        if not any(text.lower() == "by instance" or " to " in text.lower() for text in texts):
            plain[name] = texts
    return plain


def _matches(value: Any, text: str) -> bool:
    """Numbers are compared as numbers or as tables show them, and all else as text in any case."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not is_number:
        return str(value).lower() == text.lower()
    if as_typed(value) == text:
        return True
    try:
        return float(text.replace("any", "inf")) == value  # `trucks=any` is stored as infinity
    except ValueError:
        return False
