"""A program that uses HiGHS itself, with another number of threads than ours."""

from concurrent.futures import ThreadPoolExecutor

import highspy

from tspd_ray.search.warm_up import warm_up


def users_optimum():
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 2)
    solver.maximize(solver.addVariable(0, 7))
    return solver.getObjectiveValue()


def test_it_can_run_highs_before_and_after_our_kernels_are_loaded():
    def program():
        before = users_optimum()
        warm_up.__wrapped__("branch_price.branch_price")  # as if for the first time
        return before, users_optimum()

    with ThreadPoolExecutor(1) as fresh_thread:
        assert fresh_thread.submit(program).result() == (7, 7)
