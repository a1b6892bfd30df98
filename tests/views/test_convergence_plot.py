"""The plot of the best value and the lower bound over time."""

import tspd_ray
from tspd_ray import Instance, Result, Solution


def drawn(**fields):
    """The plot's axes and its lines by their labels, for a search that ends at the value 100."""
    instance = Instance.from_coordinates([(0, 0), (1, 1)])
    parameters, plan = instance.parameters(), Solution((0, 1, 0))
    schedule = tspd_ray.evaluate(instance, parameters, plan)
    search = {"improvements": ((0.1, 160), (1, 102), (4, 100)), "search_seconds": 9, "truck_only_value": 150}
    (axes,) = Result(instance, parameters, plan, schedule, **search, **fields).plot("convergence").axes
    return axes, {line.get_label(): line for line in axes.lines}


def test_a_final_gap_of_one_percent_is_visible_though_both_sides_start_far_off():
    axes, lines = drawn(bound=99, bounds=((0.5, 40), (2, 98), (6, 99)))
    assert lines["lower bound"].get_xydata()[[0, -1]].tolist() == [[0.5, 40], [9, 99]]
    bottom, top = axes.get_ylim()
    assert bottom < 98 and 102 < top < bottom + 10
    assert "truck alone" not in lines  # it is out of sight, so the legend does not name it


def test_a_proof_closes_the_gap():
    axes, lines = drawn(bound=100, proven_optimal=True, bounds=((2, 98),))
    assert lines["lower bound"].get_xydata()[-1].tolist() == [9, 100]
    bottom, top = axes.get_ylim()
    assert bottom < 98 and top > 102


def test_without_a_bound_that_says_something_the_whole_search_is_shown():
    axes, lines = drawn(bound=0, bounds=((0, 0),))
    assert "lower bound" not in lines and "truck alone" in lines
    assert axes.get_ylim()[1] > 160
