"""A workbook's cells are read as its author sees them, whichever program has written it."""

import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from workbooks import archive, members_of, ods, ods_row, old_workbook, with_replaced, workbook

import tspd_ray
from tspd_ray import InputError

MINUTE = 1 / 1440  # in days


def with_cell(title):
    """The rows of a depot and a customer, who has 777 under this title."""
    return [["x", "y", title], [0, 0], [1, 1, 777]]


def xlsx_with(title, value, number_format="General", from_1904=False):
    """An xlsx file whose one customer has this cell."""

    def edit(book):
        book["stops"]["C3"] = value
        book["stops"]["C3"].number_format = number_format
        if from_1904:
            book.epoch = CALENDAR_MAC_1904

    return workbook(edit, stops=with_cell(title))


def xls_with(title, value, number_format="General", from_1904=False):
    """An xls file whose one customer has this cell."""

    def edit(book):
        book.get_sheet(0).write(2, 2, value, xlwt.easyxf(num_format_str=number_format))
        book.dates_1904 = from_1904

    return old_workbook(edit, stops=with_cell(title))


def ods_with(title, attributes, shown):
    """An ods file whose one customer has this cell."""
    rows = "".join(ods_row(row) for row in with_cell(title))
    cell = f"{attributes}><text:p>{shown}</text:p></table:table-cell>"
    return ods([rows.replace('office:value-type="float" office:value="777"/>', cell)])


def ods_time(title, value, shown):
    return ods_with(title, f'office:value-type="time" office:time-value="{value}"', shown)


EXCEL_WRITERS = [xlsx_with, xls_with]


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


@pytest.mark.parametrize("book_with", EXCEL_WRITERS)
@pytest.mark.parametrize(
    ("title", "days", "number_format", "minutes"),
    [
        ("service (mm:ss)", 5 * MINUTE, "mm:ss", 5),
        ("service (mm:ss)", 5.5 * MINUTE, "mm:ss", 5.5),
        ("service (mm:ss)", 75 * MINUTE, "[MM]:SS", 75),
        ("service (mm:ss)", 5 * MINUTE, "mm:ss.0", 5),
        ("service (mm:ss)", 150 * MINUTE, "h:mm", 2.5),  # what Excel makes of a typed 2:30
        ("service (s)", 5 * MINUTE, '[s]" s"', 5),
        ("service", 5 * MINUTE, "[h]:mm:ss", 5),
        ("service", 5, "0.0 min", 5),
        ("service", 5, '0 "min";[Red]0', 5),
        ("service", 5, r"0\ \m\i\n", 5),
    ],
)
def test_a_duration_is_read_in_any_format(write, book_with, title, days, number_format, minutes):
    assert tspd_ray.read(write(book_with(title, days, number_format))).service_times[1] == minutes


@pytest.mark.parametrize("book_with", EXCEL_WRITERS)
@pytest.mark.parametrize(
    ("days", "number_format", "from_1904", "minutes"),
    [
        (1, "h:mm", False, 960),
        (1, "[$-409]h:mm AM/PM;@", True, 960),
        (25 / 24, "hh:mm:ss", False, 1020),
        (25 / 24, "[h]:mm", False, 1020),
        (0.375, "mm:ss.0", False, 60),
        (47514.5, "h:mm", False, 240),
        (46052.5, "yyyy-mm-dd h:mm", True, 240),
    ],
)
def test_a_time_is_read_in_any_format(write, book_with, days, number_format, from_1904, minutes):
    path = write(book_with("latest", days, number_format, from_1904))
    assert tspd_ray.read(path, start_time="2030-01-31T08:00").latest[1] == minutes


@pytest.mark.parametrize("book_with", EXCEL_WRITERS)
@pytest.mark.parametrize(
    ("days", "number_format", "shown"),
    [(9.5 / 24, "h:mm", "09:30"), (-5 * MINUTE, "[h]:mm:ss", "-00:05:00"), (612345678, "d-mmm", "612345678")],
)
def test_an_unused_time_reaches_the_itinerary(write, book_with, days, number_format, shown):
    assert tspd_ray.read(write(book_with("note", days, number_format))).details["note"][1] == shown


def test_a_small_number_in_a_date_format_is_not_so_many_days_of_service(write):
    with pytest.raises(InputError, match="found '1900-"):
        tspd_ray.read(write(xlsx_with("service", 5, "d-mmm")))


def test_a_built_in_time_format_of_another_language_is_known(write):
    book = with_replaced(xlsx_with("latest", 0.5, "h:mm"), 'numFmtId="20"', 'numFmtId="32"', "xl/styles.xml")
    assert tspd_ray.read(write(book), start_time="08:00").latest[1] == 240


def test_a_strict_workbook_writes_a_duration_as_text(write):
    book = xlsx_with("service (mm:ss)", 777, "mm:ss")
    book = with_replaced(book, 't="n"><v>777', 't="d"><v>PT5M')
    assert tspd_ray.read(write(book)).service_times[1] == 5


@pytest.mark.parametrize(
    ("written", "text"),
    [
        ("Elm St_x000D_\nUtrecht_x000D_", "Elm St\nUtrecht"),
        ("Elm St_x000d__x000a_Utrecht", "Elm St\nUtrecht"),
        ("a_x0009_b _xD83D__xDE00_ _xD83D_", "a\tb 😀 \ufffd"),
        ("_x005F_x000D_ box005F_1", "_x000D_ box005F_1"),
    ],
)
def test_escaped_characters_are_restored(write, written, text):
    book = xlsx_with("note", 777)
    for cell in (f't="inlineStr"><is><t>{written}</t></is>', f't="str"><v>{written}</v>'):
        path = write(with_replaced(book, 't="n"><v>777</v>', cell))
        assert tspd_ray.read(path).details["note"][1] == text


@pytest.mark.parametrize(
    ("old", "new", "new_in_links"),
    [
        ("workbook.xml", "book.xml", "book.xml"),
        ("xl/", "data/excel/", "data/excel/"),
        ("xl/", "", ""),
        ("sheet1.xml", "My Sheet.xml", "../worksheets/my%20sheet.xml"),
        ("xl/", "xl\\", "xl/"),
    ],
)
def test_the_parts_of_a_workbook_may_lie_anywhere(write, old, new, new_in_links):
    members = members_of(xlsx_with("service", 5 * MINUTE, "h:mm"))
    moved = {name.replace(old, new): text.replace(old, new_in_links) for name, text in members.items()}
    assert tspd_ray.read(write(archive(moved))).service_times[1] == 5


def test_a_word_document_is_no_workbook(write):
    links = members_of(xlsx_with("note", 1))["_rels/.rels"].replace("xl/workbook", "word/document")
    with pytest.raises(InputError, match="a Word document"):
        tspd_ray.read(write(archive({"_rels/.rels": links, "word/document.xml": "<document/>"})))


def test_an_ods_cell_keeps_its_white_space(write):
    shown = 'a<text:line-break/>b<text:span><text:s text:c="3"/>c</text:span><text:tab/>d</text:p><text:p>e'
    book = ods_with("note", 'office:value-type="string"', shown)
    assert tspd_ray.read(write(book)).details["note"][1] == "a\nb   c\td\ne"


@pytest.mark.parametrize(
    ("value", "shown", "text"),
    [
        ("PT09H30M00S", "", "09:30"),
        ("PT09H30M00S", "09:30:00 AM", "09:30:00"),
        ("PT00H00M00S", "00:00", "00:00"),
        ("P1DT1H", "01:00", "25:00"),
        ("PT00H05M07.5S", "00:05", "00:05:07.5"),
        ("PT00H05M00S", "05:00", "5 min"),
    ],
)
def test_an_ods_time_is_written_as_on_a_clock(write, value, shown, text):
    assert tspd_ray.read(write(ods_time("note", value, shown))).details["note"][1] == text


def test_ods_times_are_service_times_and_windows(write):
    assert tspd_ray.read(write(ods_time("service (mm:ss)", "PT00H05M00S", "05:00"))).service_times[1] == 5
    date = 'office:value-type="date" office:date-value="{}"'
    for book in (
        ods_time("latest", "PT24H00M00S", "00:00"),
        ods_with("latest", date.format("1899-12-31T00:00:00"), "00:00"),
        ods_with("latest", date.format("2030-02-01"), "1.2.30 00:00"),
    ):
        assert tspd_ray.read(write(book), start_time="2030-01-31T08:00").latest[1] == 960


@pytest.mark.parametrize(
    "book",
    [
        xlsx_with("service", "#DIV/0!"),
        old_workbook(lambda book: book.get_sheet(0).row(2).set_cell_error(2, 7), stops=with_cell("service")),
        ods_with("service", 'table:formula="of:=1/0" office:value-type="float" office:value="0"', "#DIV/0!"),
    ],
    ids=["xlsx", "xls", "ods"],
)
def test_a_formulas_error_is_no_empty_cell_and_no_zero(write, book):
    with pytest.raises(InputError, match=r"row 3, column 'service'.*#DIV/0!"):
        tspd_ray.read(write(book))


def test_an_xls_file_has_merged_cells_flags_and_hidden_sheets(write):
    def edit(book):
        book.get_sheet("stops").write_merge(2, 3, 3, 3, 5)
        book.get_sheet("old").visibility = 1

    rows = [
        ["id", "x", "drone", "service", "y"],
        [7, 0, False, 0, 0],
        [8, 1, True, 0, 1],
        [9, 2, False, 0, 2],
    ]
    path = write(old_workbook(edit, stops=rows, old=rows[:3]))
    instance = tspd_ray.read(path)
    assert instance.names == ("7", "8", "9")
    assert instance.eligible.tolist() == [False, True, False]
    assert instance.service_times.tolist() == [0, 5, 5]
    assert tspd_ray.read(path, sheet="old").customers == 1
