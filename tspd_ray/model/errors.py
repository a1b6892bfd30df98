"""The errors that users are meant to read."""


class TspdError(Exception):
    """A failure whose message says all that the user needs. The command exits with 1."""


class InputError(TspdError, ValueError):
    """A file or an option is wrong. The command exits with 2."""


class PlanError(TspdError):
    """A plan breaks a constraint of the model."""


class MissingRoadError(PlanError):
    """A plan has the truck or the drone take a leg that does not exist."""


class ClusterLostError(TspdError):
    """Ray's head, or this machine's node, no longer answers."""


def described(error: Exception) -> str:
    """A failure as it is stored and shown."""
    return str(error) if isinstance(error, TspdError) else f"{type(error).__name__}: {error}"
