"""Fixtures for the tests of branch, cut and price."""

import numpy as np
import pytest

from tspd_ray.search import catalogue
from tspd_ray.search.anneal.giant_tour import SplitLimits, offer_order, order_value
from tspd_ray.search.branch_price import node, plans
from tspd_ray.search.warm_up import warm_up


@pytest.fixture(scope="session", autouse=True)
def compiled_tree():
    """These tests call kernels directly, but only under `warm_up`'s lock may two processes compile them."""
    for kernels in ("branch_price.branch_price", "branch_price.branch_price-variant"):
        warm_up(kernels)


@pytest.fixture
def tree_from(monkeypatch):
    """Sets the number of customers from which `exact` takes the tree, and not its dynamic programme."""

    def set_threshold(customers):
        thresholds = catalogue._THRESHOLDS._replace(exact_tree=customers, dynamic_programme=customers - 1)
        monkeypatch.setattr(catalogue, "_THRESHOLDS", thresholds)

    return set_threshold


@pytest.fixture
def poor_plans(monkeypatch):
    """In place of any annealing, the truck serves everyone in the order of the file."""

    def drive_in_order(context, incumbent, iteration, effort):
        order = np.array([*range(context.customers + 1), 0], np.uint32)
        no_sorties = SplitLimits(span=1)
        value = order_value(context.problem, order, no_sorties)
        offer_order(context.problem, incumbent, order, value, iteration, no_sorties)
        yield
        return value

    monkeypatch.setattr(plans, "warm_start", drive_in_order)
    monkeypatch.setattr(node, "anneal_suggestion", lambda *arguments: iter(()))
