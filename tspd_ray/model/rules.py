"""The rule sets, as rows of switches. Values under different rules cannot be compared."""

from typing import NamedTuple


class RuleSet(NamedTuple):
    loops: bool = False  # unless --loops or --no-loops says otherwise
    endurance_rule: str | None = None  # the one that it is defined with; None leaves the choice
    prepares_launch: bool = False  # one that follows a recovery, while the truck waits for the drone


RULE_SETS = {
    "ha": RuleSet(),
    "murray-chu": RuleSet(endurance_rule="airborne", prepares_launch=True),
    "agatz": RuleSet(loops=True),
}
