"""Why a day that was planned again leaves a customer out. `unserved.py` knows nothing of what is history."""

import math
from collections.abc import Mapping

from tspd_ray.model.instance.instance import Instance
from tspd_ray.model.instance.vehicles import Truck, Vehicle, Vehicles
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.plan.history import histories_at
from tspd_ray.model.plan.impossible import impossible_stops
from tspd_ray.model.plan.ranking import required_among
from tspd_ray.model.plan.schedule import Schedule
from tspd_ray.model.plan.solution import Solution
from tspd_ray.model.plan.steps import has_begun
from tspd_ray.model.plan.unserved import reasons
from tspd_ray.model.plan.wording import roughly_when


class LeftOut:
    """The customers that a valid plan leaves out, which was made at `now` with these parcels `on_board`."""

    def __init__(
        self,
        instance: Instance,
        parameters: Parameters,
        solution: Solution,
        schedule: Schedule,
        now: float,
        on_board: Mapping[int, str],
    ) -> None:
        self._instance = instance
        self._parameters = parameters
        self._solution = solution
        self._now = now
        self._on_board = on_board
        self._vehicles = Vehicles(instance, parameters)
        self._histories = {history.truck: history for history in histories_at(now, solution, schedule)}
        self._latest = self._vehicles.windows()[1]
        self._may_fly = instance.drone_may_serve(parameters)

    def reasons(self) -> dict[int, str]:
        """A reason for each of them."""
        impossible = self.impossible()
        has_optional = self._instance.penalties is not None
        found = reasons(self._instance, self._parameters, self._solution) if has_optional else {}
        for customer in self._solution.unserved:
            if required_among(self._instance, [customer]):
                found[customer] = impossible.get(customer) or self._not_placed(customer)
            elif customer in impossible:
                assert self._instance.penalties is not None
                penalty = self._instance.penalties[customer]
                found[customer] = f"its penalty is {penalty:,.10g}, and {impossible[customer]}"
        return found

    def impossible(self) -> dict[int, str]:
        """Those of them that no plan could serve any more, each with the cause."""
        causes = {customer: self._too_late(customer) for customer in self._solution.unserved}
        others = [customer for customer, cause in causes.items() if cause is None]
        found = impossible_stops(self._instance, self._parameters, others) if others else {}
        return found | {customer: cause for customer, cause in causes.items() if cause is not None}

    def _too_late(self, customer: int) -> str | None:
        """What has made it impossible by now, if anything plainly has."""
        vehicles, closes = self._vehicles, self._latest[customer]
        if closes >= 0 and has_begun(closes, self._now):
            return f"its window has closed by now, {roughly_when(self._instance, closes)}{self._margin}"
        name = self._on_board.get(customer)
        if name is not None:
            truck = vehicles.named(name)
            is_allowed = truck is None or vehicles.may_serve(truck, customer)
            return None if is_allowed else f"its parcel is on board of {name}, which may not serve it"

        able = [truck for vehicle in vehicles.types for truck in self._trucks_for(customer, vehicle)]
        if able and not any(self._can_fetch(truck) for truck in able):
            which = "all that may serve it" if customer in vehicles.allowed else "all"
            again = " again" if any(truck.vehicle.reloads > 0 for truck in able) else ""
            return f"no truck can fetch its parcel, since {which} have left and none may reload{again}"
        return None

    def _trucks_for(self, customer: int, vehicle: Vehicle) -> list[Truck]:
        """The type's trucks that may serve the customer. Of those that have not left, a few stand for all."""
        if not vehicle.drives and not (vehicle.drones > 0 and self._may_fly[customer]):
            return []
        count = int(min(vehicle.trucks, len(self._histories) + 1))
        trucks = [Truck(vehicle, number) for number in range(1, count + 1)]
        named = self._vehicles.allowed.get(customer, ())
        trucks += [truck for truck in named if isinstance(truck, Truck) and truck.vehicle is vehicle]
        return [truck for truck in trucks if self._vehicles.may_serve(truck, customer)]

    def _can_fetch(self, truck: Truck) -> bool:
        history = self._histories.get(truck.name)
        return history is None or not truck.vehicle.drives or history.reloads < truck.vehicle.reloads

    def _not_placed(self, customer: int) -> str:
        closes = self._latest[customer]
        in_time = "within its limits"
        if closes < math.inf:
            in_time = f"before its window closes {roughly_when(self._instance, closes)}{self._margin}"
        name = self._on_board.get(customer)
        if name is not None:
            return f"its parcel is on board of {name}, and no way was found to get it there {in_time}"
        return (
            f"no truck was found that has the time and the room to fetch its parcel and deliver it {in_time}"
        )

    @property
    def _margin(self) -> str:
        margin = self._parameters.window_margin
        return f" with the margin of {margin:g} min" if margin else ""
