"""The rule sets of the literature, as rows of switches. Values under different rules cannot be compared."""

from typing import Literal, NamedTuple

Rules = Literal["ha", "murray-chu", "agatz", "murray-raj", "sacramento", "practical"]
EnduranceRule = Literal["flight", "airborne", "relaunch"]

# Where the truck's service stands among the tasks of its stop.
SERVICE_FIRST = 0
SERVICE_ANYWHERE = 1
SERVICE_LAST = 2


class RuleSet(NamedTuple):
    """The points on which papers differ. The defaults are those of Ha et al."""

    service: int = SERVICE_FIRST
    launch_time_at_start: bool = False  # whether a launch takes time at the start depot too
    loops: bool = False  # unless --loops or --no-loops says otherwise
    endurance_rule: EnduranceRule | None = None  # the one that it is defined with; None leaves the choice
    battery: Literal["never", "optional", "required"] = "never"  # in place of the endurance
    prepares_launch: bool = False  # one that follows a recovery, while the truck waits for the drone
    launch_drains: bool = False  # the launch time is taken off the endurance
    depot_to_depot: bool = True  # whether a sortie may both start and end at the depot
    lands_at_depot: bool = False  # at the route's end only the flight is limited, and not the wait
    puts_off: bool = False  # whether a search may put a launch off, as it always may where there are windows
    joins_addresses: bool = False  # whether a search takes the rows at one address for one visit
    earth_radius: float | None = None  # km, of the drone's great circles, where it is not the mean one


RULE_SETS: dict[Rules, RuleSet] = {
    "ha": RuleSet(),
    "murray-chu": RuleSet(endurance_rule="airborne", prepares_launch=True),
    "agatz": RuleSet(loops=True),
    "murray-raj": RuleSet(
        service=SERVICE_ANYWHERE,
        launch_time_at_start=True,
        endurance_rule="airborne",
        battery="required",
        puts_off=True,
        earth_radius=6378.1,
    ),
    "sacramento": RuleSet(
        service=SERVICE_LAST,
        launch_time_at_start=True,
        endurance_rule="airborne",
        launch_drains=True,
        depot_to_depot=False,
        lands_at_depot=True,
    ),
    "practical": RuleSet(
        service=SERVICE_ANYWHERE,
        launch_time_at_start=True,
        loops=True,
        endurance_rule="airborne",
        battery="optional",
        joins_addresses=True,
        puts_off=True,
    ),
}
