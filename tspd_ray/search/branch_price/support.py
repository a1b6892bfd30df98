"""A fractional solution by the legs that it uses."""

from typing import NamedTuple

import numpy as np

from tspd_ray.search.branch_price.operations import CUSTOMER, LEGS, NO_SORTIE, START, Operations, ends_of
from tspd_ray.search.data.problem import Floats

ZERO = 1e-6  # a share that is within this of another counts as the same


class LegShares(NamedTuple):
    """How much of each leg a solution uses, as matrices `[from, to]`."""

    truck: Floats
    outbound: Floats
    inbound: Floats


def leg_shares(operations: Operations, shares: Floats, nodes: int) -> LegShares:
    """The legs' shares, from those of the operations."""
    operations, shares = operations[shares > ZERO], shares[shares > ZERO]
    used = LegShares(*np.zeros((3, nodes, nodes)))
    index, leg = np.nonzero(np.arange(operations.shape[1]) < operations[:, LEGS, None])
    np.add.at(used.truck, (operations[index, START + leg], operations[index, START + leg + 1]), shares[index])
    flies = operations[:, CUSTOMER] != NO_SORTIE
    sorties = operations[flies]
    np.add.at(used.outbound, (sorties[:, START], sorties[:, CUSTOMER]), shares[flies])
    np.add.at(used.inbound, (sorties[:, CUSTOMER], ends_of(sorties)), shares[flies])
    return used
