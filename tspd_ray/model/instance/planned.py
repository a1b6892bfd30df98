"""The instance that a run plans. Its parameters settle what the reader of its file had to leave open."""

from dataclasses import replace

from tspd_ray.model.instance.instance import UNWEIGHED_ROWS_AS_DEPOTS, Instance
from tspd_ray.model.instance.vehicles import Vehicles
from tspd_ray.model.options.parameters import Parameters

_MIDNIGHT = "00:00"


def as_planned(instance: Instance, parameters: Parameters) -> Instance:
    """The instance with the weights and the clock that these parameters need."""
    return with_clock_for(with_weights_for(instance, parameters), parameters)


def with_weights_for(instance: Instance, parameters: Parameters) -> Instance:
    """Under a capacity, a file's demands are its weights. A row at which trucks start needs no weight."""
    instance = instance.for_capacity(parameters.largest_capacity)
    reading = instance.other_readings.get(UNWEIGHED_ROWS_AS_DEPOTS)
    if instance.weights_fault is None or reading is None or not parameters.vehicle_types:
        return instance
    if Vehicles(instance, parameters).is_depot[reading["depots"]].all():
        return instance.other_reading(UNWEIGHED_ROWS_AS_DEPOTS)
    return instance


def with_clock_for(instance: Instance, parameters: Parameters) -> Instance:
    """If the parameters have times of day and nothing says when the day starts, it starts at midnight."""
    if instance.start_time is None and parameters.uses_clock:
        return replace(instance, start_time=_MIDNIGHT)
    return instance
