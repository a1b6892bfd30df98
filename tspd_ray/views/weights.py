"""The weights of parcels and loads, and their unit."""

from tspd_ray.model.plan.solved import Solved

_DIGITS = 7  # enough for a load in grams, and few enough to hide the rounding of a sum


def weight_unit(result: Solved) -> str | None:
    """Return the unit of the weights, if there are any, and an option or their file states it."""
    if result.instance.weights is None:
        return None
    return result.parameters.weight_unit or result.instance.weight_unit


def weight_text(result: Solved, weight: float) -> str:
    """Word a weight as "1.2 kg", or as "weight 1.2" if its unit is not known."""
    unit = weight_unit(result)
    return f"{weight_figure(weight)} {unit}" if unit else f"weight {weight_figure(weight)}"


def weight_figure(weight: float) -> str:
    """Write a weight as a number with no trailing zeros."""
    return f"{float(f'{weight:.{_DIGITS}g}'):.15g}"
