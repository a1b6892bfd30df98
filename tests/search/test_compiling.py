"""What we add to numba: tuples passed by address, functions without machine code, and a count of them."""

from typing import NamedTuple

import numba
import numpy as np

from tspd_ray.search.compiling import counting_functions, helper, inlined
from tspd_ray.search.references import by_reference


class Account(NamedTuple):
    amounts: np.ndarray
    rate: float


@helper
def interest(account, index):
    return account.amounts[index] * account.rate


@inlined
def pay(account, index):
    account.amounts[index] += interest(account, index)


@helper
def pay_all(account):
    for index in range(len(account.amounts)):
        pay(account, index)


def pay_twice(account):
    account = by_reference(account)
    pay_all(account)
    pay(account, len(account.amounts) - 1)


def test_compiled_functions_do_what_they_do_in_python_and_are_counted():
    compiled, plain = (Account(np.array([2.0, 4.0]), 0.5) for _ in range(2))
    counts = []
    with counting_functions(counts.append):
        numba.njit(pay_twice, _nrt=False)(compiled)  # as a kernel: `by_reference` counts no references
    pay_twice(plain)
    assert compiled.amounts.tolist() == plain.amounts.tolist() == [3.0, 9.0]
    assert counts[:4] == [1, 2, 3, 4]
