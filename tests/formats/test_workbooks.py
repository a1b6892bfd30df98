"""A workbook's cells are read as its author sees them, whichever program has written it."""

import pytest
from workbooks import ods, ods_row, with_replaced, workbook

import tspd_ray


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("101.0", "101"),
        ("6.12345678E8", "612345678"),
        ("1.23456789012345E+17", "123456789012345000"),
        ("12345678901234567891", "12345678901234567891"),
        ("52.069999999999993", "52.06999999999999"),
        ("1.50", "1.5"),
        ("1E+300", "1e+300"),
    ],
)
def test_a_whole_number_has_no_decimals(write, written, shown):
    rows = [["id", "x", "y", "phone"], [100, 0, 0, 1], [777, 1, 1, 777]]
    as_xlsx = with_replaced(workbook(stops=rows), "777", written)
    as_ods = ods([ods_row(row).replace("777", written) for row in rows])
    for book in (as_xlsx, as_ods):
        instance = tspd_ray.read(write(book), depot=shown)
        assert instance.names == (shown, "100")
        assert instance.details["phone"] == (shown, "1")
