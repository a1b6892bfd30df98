"""Time windows in a table of stops: as times of day, as dates, or as minutes from the start."""

import datetime
import math
from dataclasses import replace

import pytest
from workbooks import workbook

import tspd_ray
from tspd_ray import InputError
from tspd_ray.model.instance.content import from_parts, to_parts

INF = math.inf


def stops(*windows, header="earliest,latest"):
    """A file with a stop for each window. The first is the depot."""
    rows = (f"S{number},{number},1,{window}" for number, window in enumerate(windows))
    return "\n".join([f"name,x,y,{header}", *rows])


@pytest.mark.parametrize(
    ("text", "start_time", "earliest", "latest"),
    [
        (stops(",", "09:00,10:30", "7:00,"), "08:00", [0, 60, 0], [INF, 150, INF]),
        (stops("08:00,18:00", "9:00 AM,12:15 pm", "9h30,14 Uhr"), None, [0, 60, 90], [600, 255, 360]),
        (stops("09:00,", "23:00,25:00"), "8:30", [30, 870], [INF, 990]),
        (stops("0,480", "30,90.5"), "08:00", [0, 30], [480, 90.5]),
        (stops(",", "0.5,2", header="Earliest (h),Latest (h)"), None, [0, 30], [INF, 120]),
        (stops("", "10:00", header="Deadline"), "08:00", [0, 0], [INF, 120]),
        (stops(",", "2030-01-31 23:00,2030-02-01T01:00"), "22:00", [0, 60], [INF, 180]),
        (stops(",", "2030-01-31T09:00+01:00,10:00"), "2030-01-31T07:00+00:00", [0, 60], [INF, 180]),
    ],
)
def test_windows_become_minutes_from_the_start(write, text, start_time, earliest, latest):
    instance = tspd_ray.read(write(text), start_time=start_time)
    assert instance.earliest.tolist() == earliest
    assert instance.latest.tolist() == latest
    assert not instance.warnings


def test_a_workbooks_time_cells_count_from_the_depots_opening(write):
    rows = [
        ["x", "y", "earliest", "latest"],
        [0, 0, datetime.time(8)],
        [1, 1, None, datetime.time(9, 30)],
    ]
    instance = tspd_ray.read(write(workbook(day=rows), "day.xlsx"))
    assert instance.start_time == "08:00:00"
    assert instance.latest[1] == 90


def test_without_windows_the_start_is_no_part_of_the_instance(write):
    path = write(stops(",", ","))
    without_start = tspd_ray.read(path)
    assert without_start.earliest is None
    assert tspd_ray.read(path, start_time="08:00").content_hash == without_start.content_hash


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (stops(",", "09:00,10:00"), "the day starts at 00:00"),
        (stops(",", "8,12"), "such as 8, is read as minutes"),
        (stops("08:00,", "09:00,1200"), "such as 1200, is read as minutes"),
        (stops("", "yes", header="open"), "is not read as time windows"),
    ],
)
def test_windows_that_may_be_misread_get_a_warning(write, text, expected):
    assert any(expected in warning for warning in tspd_ray.read(write(text)).warnings)


@pytest.mark.parametrize("window", ["9:00,10:75", "-5,10"])
def test_what_is_no_time_is_refused(write, window):
    with pytest.raises(InputError, match=r"row 3.*expected a time such as 14:30"):
        tspd_ray.read(write(stops(",", window)), start_time="08:00")


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ("11:00,10:00", "row 3.*closes at 10:00, before it opens at 11:00"),
        ("06:00,07:00", "closes at 07:00, before the start at 08:00"),
    ],
)
def test_a_window_that_cannot_be_is_refused(write, window, cause):
    with pytest.raises(InputError, match=cause):
        tspd_ray.read(write(stops(",", window)), start_time="08:00")


def read_column(title, *cells, **options):
    """An instance with one further column, in which the depot's cell is empty."""
    numbers = list(range(len(cells) + 1))
    return tspd_ray.read({"x": numbers, "y": numbers, title: ["", *cells]}, **options)


RANGES = {
    (9, 13): "09:00-13:00|9-13|9 – 13|9am to 1pm|9-1pm|9 a.m. - 1 p.m.|9h-13h|de 9h à 13h|9-13 Uhr|0900-1300"
    "|von 9 bis 13 Uhr|9.00-13.00|dalle 9 alle 13|entre las 9 y las 13|das 9h às 13h|van 9 tot 13 uur|9u-13u"
    "|between 9 and 13|9:00 AM—1:00 PM|[9-13]|9-13:00|9..13|09:00:00/13:00:00|2030-01-31 09:00-13:00"
    "|2030-01-31T09:00/2030-01-31T13:00|2030-01-31 09:00 - 2030-01-31 13:00|9 a 13|09:00~13:00",
    (13, 17.5): "1-5:30pm|13h-17h30|13.00 - 17.30 Uhr|1pm-5.30pm",
    (12, 14): "12-2pm|noon to 2pm",
    (8, 12): "before 12:00|by noon|bis 12 Uhr|-12:00|avant 12h|<12:00|8-12",
    (14, INF): "after 2pm|ab 14 Uhr|14:00-|vanaf 14:00|à partir de 14h",
    (22, 26): "22:00-02:00|10pm-2am|22-2|10-2am",
    (18, 24): "18:00-00:00|18-24|6pm to midnight",
}


@pytest.mark.parametrize(("hours", "cells"), RANGES.items(), ids=map(str, RANGES))
def test_a_column_of_ranges_is_read(hours, cells):
    for cell in cells.split("|"):
        instance = read_column("slot", cell, "anytime", start_time="08:00")
        assert (8 + instance.earliest[1] / 60, 8 + instance.latest[1] / 60) == hours, cell
        assert (instance.earliest[2], instance.latest[2]) == (0, INF)
        assert not instance.warnings and not instance.details


@pytest.mark.parametrize("title", ["Time window", "Zeitfenster", "Créneau", "Franja horaria", "Tijdvak"])
def test_ranges_are_the_same_instance_as_two_columns(write, title):
    two = tspd_ray.read(write(stops("08:00,18:00", "13:00,17:00")))
    one = tspd_ray.read(write(stops("8-18", "13-17", header=title)))
    assert (one.content_hash, one.start_time) == (two.content_hash, two.start_time)


def test_two_columns_win_over_ranges_unless_those_are_named(write):
    path = write(stops("8:00,,8:00-", "9:00,10:00,13:00-14:00", header="earliest,latest,slot"))
    instance = tspd_ray.read(path)
    assert instance.latest[1] == 120
    assert "'slot' are not honoured" in instance.warnings[0]
    assert not tspd_ray.read(path, window_column="none").warnings
    assert tspd_ray.read(path, window_column="slot").latest[1] == 360
    with pytest.raises(InputError, match="either --window-column or --latest-column"):
        tspd_ray.read(path, window_column="slot", latest_column="latest")


def test_a_range_that_cannot_be_read_is_named():
    cells = ("9-12", "9-12, 14-17")
    assert "found '9-12, 14-17'" in read_column("slot", *cells).warnings[0]
    with pytest.raises(InputError, match="expected one range"):
        read_column("slot", *cells, window_column="slot")


@pytest.mark.parametrize(
    "cells", ["9:30|14:00", "9-12|13-17", "2pm|", "0900-1200|", "2030-01-31 09:00|", "9-12, 14-17|", "9h30|x"]
)
def test_an_unused_column_of_times_is_warned_of_by_its_cells(cells):
    (warning,) = read_column("wish", *cells.split("|")).warnings
    assert "'wish' are not honoured" in warning


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("slot", "Afternoon (1pm-5pm)|Morning"),
        ("slot", "Morning|Evening"),
        ("delivery slot", "13:00-17:00 CET|"),
        ("slot", "1-3|2-4"),
        ("slot", "9-12|25-30"),
        ("wish", "Mon 09:00-12:00|Tue 13:00-17:00"),
        ("wish", "31.01.2030 09:00-12:00|"),
        ("wish", "31/01/2030 09:00|"),
        ("wish", "9-5|8-12"),
    ],
)
def test_slots_that_are_not_read_as_times_of_day_are_warned_of(title, cells):
    assert read_column(title, *cells.split("|")).warnings


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("a", "1000-001|1200-195"),
        ("a", "00-950|10-120"),
        ("a", "12345-6789|02134-1000"),
        ("a", "555-1234|0800-1234|06-12345678"),
        ("a", "12|12-14|7a|9h"),
        ("a", "0900|1330"),
        ("a", "123456789012345:12|4711:05"),
        ("a", "2030-01-31|10.30|1-3"),
        ("a", "A-1001|10-12-14|ring after 5 if nobody is in"),
        ("House no.", "12-14|7-9"),
    ],
)
def test_other_numbers_with_dashes_are_neither_read_nor_warned_of(title, cells):
    instance = read_column(title, *cells.split("|"))
    assert instance.earliest is None
    assert not instance.warnings


@pytest.mark.parametrize(
    ("header", "windows"),
    [
        ("earliest,latest", ("480,1080", "540,600")),
        ("earliest (h),latest (h)", ("8,18", "9,10")),
        ("earliest (s),latest (s)", ("28800,64800", "32400,36000")),
        ("earliest,latest", ("0800,1800", "0900,1000")),
        ("earliest (hhmm),latest (hhmm)", ("800,1800", "900,1000")),
        ("earliest,latest", ("1900051200,1900087200", "1900054800,1900058400")),
        ("earliest,latest", ("1900051200000,1900087200000", "1900054800000,1900058400000")),
        ("window", ("480-1080", "540-600")),
    ],
)
def test_numbers_on_the_clock_are_the_same_instance_as_times(write, header, windows):
    expected = tspd_ray.read(write(stops("08:00,18:00", "09:00,10:00"))).content_hash
    path = write(stops(*windows, header=header))
    instance = tspd_ray.read(path)
    assert (instance.content_hash, instance.clock.briefly(60)) == (expected, "09:00")
    assert not instance.warnings
    # A saved plan reads its file again, with the start that it has found.
    assert tspd_ray.read(path, start_time=instance.start_time).content_hash == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (stops(",", "9,12", header="earliest (h),latest (h)"), "such as 9, is read as hours from the start"),
        (stops(",", "900,1330"), "If 930 is 09:30"),
        (stops(",", "570,690"), "such as 570, is read as minutes from the start"),
        (stops(",", "32400,36000"), "put the unit in the headers"),
        (stops(",", "1900054800,1900058400"), "is taken as UTC"),
    ],
)
def test_numbers_that_may_be_on_the_clock_get_a_warning(write, text, expected):
    (warning,) = tspd_ray.read(write(text), start_time="08:00").warnings
    assert expected in warning


def test_the_small_hours_after_a_late_start_are_the_next_days(write):
    instance = tspd_ray.read(
        write(stops("22:00,06:00", "02:00,", "23:30,00:30", "01:00,03:00", "7:00,23:00"))
    )
    assert instance.earliest.tolist() == [0, 240, 90, 180, 0]
    assert instance.latest.tolist() == [480, INF, 150, 300, 60]
    assert not instance.warnings
    (warning,) = tspd_ray.read(write(stops("22:00,", "09:00,"))).warnings
    assert "opened before the start" in warning


@pytest.mark.parametrize("start_time", [None, "01:30"])
def test_times_keep_their_offsets_when_summer_time_begins(write, start_time):
    text = stops("2030-03-31T01:30+01:00,", "2030-03-31T03:30+02:00,2030-03-31T03:45+02:00")
    instance = tspd_ray.read(write(text), start_time=start_time)
    assert instance.earliest[1] == 60
    assert [instance.clock.at(minutes) for minutes in (0, 75)] == [
        "2030-03-31T01:30:00+01:00",
        "2030-03-31T03:45:00+02:00",
    ]
    stored = from_parts("day", *to_parts(instance))
    assert replace(stored, start_time=instance.start_time).clock.briefly(60) == "03:30+02:00"


@pytest.mark.parametrize(
    ("text", "earliest", "latest"),
    [
        (stops("480,1080", "540,600"), [480, 540], [1080, 600]),
        (stops("0800,1800", "0900,1000"), [800, 900], [1800, 1000]),
        (stops("22:00,", "02:00,"), None, None),
        (stops("", "13:00-17:00", header="slot"), None, None),
    ],
)
def test_the_instance_that_release_2_read_is_found_by_its_hash(write, text, earliest, latest):
    instance = tspd_ray.read(write(text))
    former = replace(instance, earliest=earliest, latest=latest).content_hash
    assert former != instance.content_hash
    assert instance.as_solved(former).content_hash == former
    assert instance.as_solved("another") is instance
