"""Small random days of a firm with a mixed fleet. Each feature has a switch, and any may go together.

    instance, options = firm_case(seed, customers=4, switches=["reloads", "ready"])
    solve(instance, algorithm="grasp-fleet", **options)

Each feature has random numbers of its own, so a failing case can be made simpler one switch at a time. No
case is refused: its instance skips impossible stops, and each truck can get to its end.
"""

import math
from dataclasses import replace

import numpy as np

from tspd_ray import Instance, VehicleType

RULES = ("ha", "murray-chu", "agatz", "murray-raj", "sacramento", "practical")
SWITCHES = (
    "types",  # two or three, with their own drones, capacity, prices and hours
    "depots",  # one or two more, of which one may be no type's start
    "ends",  # its own start, another depot, a customer or anywhere
    "base",
    "reloads",
    "ready",
    "breaks",
    "allowed",  # types and single trucks
    "windows",  # also at the depots
    "max_duration",
    "priorities",
    "optional",  # for the least cost only
    "matrices",  # asymmetric, with times that do not follow the distances
    "missing_roads",  # this brings the matrices with it
)
_NEED_TYPES = {"types", "depots", "base"}  # without these, all trucks are alike


def drawn_switches(seed):
    """The switches of a case that was given none. Some seeds have few, and some nearly all."""
    rng = np.random.default_rng([seed, len(SWITCHES)])
    share = rng.choice([0.2, 0.4, 0.7])
    return [switch for switch in SWITCHES if rng.random() < share]


def firm_case(seed, customers, switches=None, rules=None):
    """An instance with so many customers besides its depots, and its options.

    Even seeds ask for the least cost. Unless the `rules` are given, any twelve seeds in a row have all.
    """
    switches = set(drawn_switches(seed) if switches is None else switches)
    assert switches <= set(SWITCHES), switches
    day = _Day(seed, customers, switches, rules or RULES[seed // 2 % len(RULES)])
    for number, switch in enumerate(SWITCHES):
        if switch in switches:
            getattr(day, f"add_{switch}")(np.random.default_rng([seed, number]))
    return day.instance(), day.all_options()


class _Day:
    """A case while it is drawn. A leg takes up to about a quarter of an hour, and a route about an hour."""

    def __init__(self, seed, customers, switches, rules):
        rng = np.random.default_rng([seed, len(SWITCHES) + 1])
        further_depots = int(rng.integers(1, 3))
        self.size = nodes = 1 + customers + (further_depots if "depots" in switches else 0)
        order = (1 + np.random.default_rng([seed, len(SWITCHES) + 2]).permutation(nodes - 1)).tolist()
        self.customers, self.depots = sorted(order[:customers]), [0, *order[customers:]]
        self.has_types = bool(switches & _NEED_TYPES)
        self.most_drones = 1 if rules == "murray-chu" else 2
        self.options = self._common_options(rng, seed, rules)
        self.types = [{"name": "Van", "count": int(rng.integers(1, 3))}]
        self.ends = []  # the customers at which routes end

        self.points = rng.uniform(0, 6, (nodes, 2))
        self.matrices = None
        # Depots get values too, which nothing may use.
        self.stops = {
            "eligible": rng.random(nodes) < 0.8,
            "weights": rng.uniform(0.3, 3, nodes),
            "service_times": rng.uniform(0, 3, nodes) if rng.random() < 0.6 else None,
        }

    def _common_options(self, rng, seed, rules):
        def sometimes(value):
            return value if rng.random() < 0.35 else None

        endurance_rule = rng.choice(["flight", "airborne", "relaunch"]).item()
        options = {
            "objective": "cost" if seed % 2 == 0 else "time",
            "rules": rules,
            "endurance_rule": endurance_rule if rules in ("ha", "agatz") else None,
            "endurance": rng.choice([12, 20, 35, math.inf]).item(),
            "launch_time": rng.uniform(0, 2),
            "recover_time": rng.uniform(0, 2),
            "truck_cost": rng.choice([3, 25]).item(),
            "truck_wait_cost": rng.choice([0, 10, 400]).item(),
            "drone_wait_cost": rng.choice([0, 10, 100]).item(),
            "drones": min(self.most_drones, rng.choice([0, 1, 1, 1, 2, 2]).item()),
            "loops": sometimes(bool(rng.integers(2))),
            "capacity": sometimes(3 + 0.6 * len(self.customers)),
            "shift": sometimes(110 + 4 * len(self.customers)),
            "driver_cost": sometimes(60),
            "truck_fixed_cost": sometimes(30),
            "altitude": sometimes(60),
        }
        battery, has_battery = rng.uniform(80, 200), rng.random() < 0.5
        if rules == "murray-raj" or (rules == "practical" and has_battery):
            options |= {"battery": battery, "endurance": None}
        return options

    @property
    def driving(self):
        return [vehicle for vehicle in self.types if vehicle.get("drives", True)]

    @property
    def free_customers(self):
        """Those at which no route ends. Only they may be hard to serve."""
        return [customer for customer in self.customers if customer not in self.ends]

    def _some(self, rng, types):
        """At least one of the types."""
        return [vehicle for vehicle in types if rng.random() < 0.6] or types[-1:]

    def _at_some_customers(self, rng, share):
        return np.isin(np.arange(self.size), self.free_customers) & (rng.random(self.size) < share)

    # One method for each switch

    def add_types(self, rng):
        self.types += [{"name": name, "count": 1} for name in ("Lorry", "Bike")[: rng.integers(1, 3)]]
        self.types[-1]["count"] = (1, 1, 1, 2, "any", 0)[rng.integers(6)]
        for vehicle in self.types:
            earliest = rng.uniform(0, 30)
            own = {
                "drones": int(rng.integers(self.most_drones + 1)),
                "capacity": rng.uniform(1.5, 3 + 0.6 * len(self.customers)),
                "truck_cost": rng.uniform(1, 25),
                "driver_cost": rng.choice([0, 30, 300]).item(),
                "truck_fixed_cost": rng.choice([0, 20, 100]).item(),
                "earliest": earliest,
                "latest": earliest + rng.uniform(45, 100),
            }
            vehicle |= {key: value for key, value in own.items() if rng.random() < 0.55}

    def add_depots(self, rng):
        if len(self.types) == 1 and rng.random() < 0.8:
            self.types.append({"name": "Lorry", "count": 1})
        for vehicle in self.types:
            vehicle["start"] = str(rng.choice(self.depots))
        self.types[-1]["start"] = str(self.depots[1])

    def add_ends(self, rng):
        for vehicle in self._some(rng, self.types):
            customer = rng.choice(self.customers).item()
            vehicle["end"] = ("anywhere", str(customer), str(rng.choice(self.depots)))[rng.integers(3)]
            if vehicle["end"] == str(customer):
                self.ends.append(customer)
                self.stops["weights"][customer] = 0.5

    def add_base(self, rng):
        base = {"name": "Base", "count": rng.choice([1, 1, 2]).item(), "drives": False}
        base |= {"drones": int(rng.integers(1, self.most_drones + 1)), "start": str(rng.choice(self.depots))}
        own = {"capacity": 4.0, "truck_fixed_cost": 10, "driver_cost": 20, "earliest": 12, "latest": 70}
        base |= {key: value for key, value in own.items() if rng.random() < 0.3}
        is_alone = rng.random() < 0.1 and not self.ends
        self.types = [base] if is_alone else [*self.types, base]

    def add_reloads(self, rng):
        if not self.driving:
            return
        self.types[0]["count"] = rng.choice([1, 1, self.types[0]["count"]]).item()
        for vehicle in self._some(rng, self.driving):
            vehicle["reloads"] = (1, 1, 2, "any")[rng.integers(4)]
            vehicle["reload_time"] = rng.choice([0, rng.uniform(1, 8)]).item()
            if rng.random() < 0.8:
                vehicle["capacity"] = rng.uniform(2.5, 3 + 0.2 * len(self.customers))

    def add_ready(self, rng):
        ready = rng.uniform(0, 60, self.size) * self._at_some_customers(rng, 0.6)
        ready[self.ends + self.depots] = rng.uniform(0, 10)
        self.stops["ready"] = ready

    def add_breaks(self, rng):
        for vehicle in self._some(rng, self.types):
            opens = rng.uniform(3, 45)
            closes = opens + rng.choice([0, 4, 10, 20])
            vehicle |= {"break_time": rng.uniform(2, 10), "break_window": f"{opens:.2f}-{closes:.2f}"}

    def add_allowed(self, rng):
        names = []
        for vehicle in self.types:
            name = vehicle["name"] if self.has_types else "truck"
            trucks = 2 if vehicle["count"] == "any" else vehicle["count"]
            names += [name, *(f"{name} {number + 1}" for number in range(trucks))]
        self.stops["allowed_vehicles"] = [
            rng.choice(names, rng.integers(1, 3), replace=False).tolist() if is_choosy else None
            for is_choosy in self._at_some_customers(rng, 0.6)
        ]

    def add_windows(self, rng):
        opens = rng.uniform(0, 70, self.size) * self._at_some_customers(rng, 0.6)
        closes = np.where(self._at_some_customers(rng, 0.7), opens + rng.uniform(15, 70, self.size), np.inf)
        for depot in self.depots:
            opens[depot] = rng.choice([0, rng.uniform(0, 20)])
            closes[depot] = rng.choice([300, rng.uniform(65, 110)])
        self.stops |= {"earliest": opens, "latest": closes}
        self.options |= {"window_margin": 5} if rng.random() < 0.3 else {}

    def add_max_duration(self, rng):
        for vehicle in self._some(rng, self.types):
            vehicle["max_duration"] = rng.uniform(32, 45 + 4 * len(self.customers))

    def add_priorities(self, rng):
        self.stops["priorities"] = rng.integers(-1, 3, self.size)
        if rng.random() < 0.6:  # so that some must be left out
            self.options["capacity"] = 2 + 0.3 * len(self.customers)

    def add_optional(self, rng):
        if self.options["objective"] == "cost":
            penalties = rng.uniform(0, 200, self.size)
            self.stops["penalties"] = np.where(self._at_some_customers(rng, 0.6), penalties, np.inf)

    def add_matrices(self, rng):
        km, minutes, drone_km, drone_minutes = rng.uniform(0.05, 1, (4, self.size, self.size))
        self.matrices = {
            "truck_distance": 8 * km,
            "truck_time": 14 * minutes,
            "drone_distance": 8 * drone_km,
            "drone_time": 12 * drone_minutes,
        }

    def add_missing_roads(self, rng):
        if self.matrices is None:
            self.add_matrices(rng)
        for name, matrix in self.matrices.items():
            is_missing = rng.random(matrix.shape) < (0.15 if name.startswith("truck") else 0.05)
            np.fill_diagonal(is_missing, False)
            is_missing[np.ix_(self.depots, self.depots + self.ends)] = False
            matrix[is_missing] = np.inf

    # The case

    def instance(self):
        stops = self.stops | {"depots": np.isin(np.arange(self.size), self.depots)}
        if self.matrices is None:
            instance = Instance.from_coordinates(self.points, **stops)
        else:
            instance = Instance.from_matrices(**self.matrices, **stops)
        return replace(instance, source={"skip_impossible": True})

    def all_options(self):
        options = {name: value for name, value in self.options.items() if value is not None}
        if self.has_types:
            return options | {"vehicle_types": [VehicleType(**vehicle) for vehicle in self.types]}
        own = dict(self.types[0], trucks=self.types[0]["count"])
        return options | {key: value for key, value in own.items() if key not in ("name", "count")}
