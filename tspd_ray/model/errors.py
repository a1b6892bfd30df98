"""The errors that users are meant to read."""


class TspdError(Exception):
    """The base of our errors. Its message says all that a user needs, and the command exits with 1.

    Catch it to handle any failure that is not a bug: wrong input, an invalid plan, or a failed run.

    Example:
        >>> import tspd_ray
        >>> try:
        ...     tspd_ray.Instance.from_matrices(truck_time=[[0, 5], [5, 0]])
        ... except tspd_ray.TspdError as error:
        ...     print(error)
        give drone_distance, drone_time or both
    """


class InputError(TspdError, ValueError):
    """A file, an argument or an option is wrong. It is also a `ValueError`, and the command exits with 2.

    Example:
        >>> import tspd_ray
        >>> instance = tspd_ray.read("data/uniform-10.txt")
        >>> try:
        ...     instance.parameters(drone_speed=0)
        ... except tspd_ray.InputError as error:
        ...     print(error)
        drone_speed must be above 0, not 0
    """


class PlanError(TspdError):
    """A plan breaks a constraint of the model. The message starts with the constraint's name.

    Example:
        >>> import tspd_ray
        >>> instance = tspd_ray.Instance.from_coordinates([(0, 0), (4, 0), (4, 3)])
        >>> try:
        ...     tspd_ray.evaluate(instance, instance.parameters(), tspd_ray.Solution((0, 1, 0)))
        ... except tspd_ray.PlanError as error:
        ...     print(error)
        each customer once: stop 2 is served by neither vehicle, and not listed as unserved
    """


class MissingRoadError(PlanError):
    """A plan has the truck or the drone take a leg that does not exist."""


class WrongValueError(PlanError):
    """A saved plan is valid, but has another value than it claims, as after an edit by hand."""


class ClusterLostError(TspdError):
    """Ray's head, or this machine's node, no longer answers."""


def described(error: Exception) -> str:
    """An error as it is stored and shown. One that is not ours needs its type to be understood."""
    if isinstance(error, TspdError):
        return str(error)
    return f"{type(error).__name__}: {error}"
