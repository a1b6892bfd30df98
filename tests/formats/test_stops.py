"""Tables of stops as people save them."""

import math

import pytest
from helpers import solve
from workbooks import workbook

import tspd_ray
from tspd_ray import InputError

CLEAN = (
    "name,lat,lon,drone,weight,service\n"
    "Depot,52.1,5.125,no,0,0\n"
    "Café,52.11,5.15,yes,1.5,2\n"
    "Müller,52.09,5.1,no,4,3.5\n"
    "Farm,52.125,5.09,yes,2.25,1\n"
)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def typed(cell):
    """A cell of the clean file as a spreadsheet holds it: as a number, a boolean or text."""
    if cell[0].isdigit():
        return float(cell)
    return {"yes": True, "no": False}.get(cell, cell)


def typed_rows(text):
    return [list(map(typed, line.split(","))) for line in text.splitlines()]


def with_every_cell_quoted(semicolon_text):
    lines = [line.replace(";", '","') for line in semicolon_text.splitlines()]
    return "".join(f'"{line}"\n' for line in lines)


def with_columns_reversed(text):
    lines = [",".join(reversed(line.split(","))) for line in text.splitlines()]
    return "".join(f"{line}\n" for line in lines)


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows-1252": CLEAN.encode("cp1252"),
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": with_every_cell_quoted(SEMICOLONS),
    "title and empty rows": "Friday, north round\n,,,\n" + CLEAN.replace("\n", "\n\n,,,,,\n"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", "\u00a0\n"),
    "flags": CLEAN.replace("yes", "TRUE").replace("no", "0"),
    "headers": CLEAN.replace(CLEAN.split("\n")[0], "Stop,LATITUDE,Lng,Drone?,Weight (kg),Service_Time [min]"),
    "column order": with_columns_reversed(CLEAN),
    "compass": CLEAN.replace("52.11", "52.11° N").replace("5.15", "E 5.15"),
    "xlsx": workbook(notes=[["read me"]], stops=[["Friday"], [], *typed_rows(CLEAN)]),
}


@pytest.mark.parametrize("name", SAVED)
def test_saved_files_give_the_clean_instance(write, name):
    saved = tspd_ray.read(write(SAVED[name], "saved"))
    assert saved.content_hash == tspd_ray.read(write(CLEAN)).content_hash


def test_the_clean_file_is_read_right_and_says_what_was_assumed(write):
    instance = tspd_ray.read(write(CLEAN))
    assert instance.names == ("Depot", "Café", "Müller", "Farm")
    assert instance.coordinates[1].tolist() == [5.15, 52.11]
    assert instance.service_times.tolist() == [0, 2, 3.5, 1]
    assert instance.drone_may_serve(instance.parameters(payload=2)).tolist() == [False, True, False, False]
    assert (instance.parameters().endurance_rule, instance.parameters().detour) == ("airborne", 1.3)
    assert "first row is the depot" in instance.assumptions[0]


def test_a_guessed_code_page_is_a_warning_and_a_given_one_is_used(write):
    path = write(CLEAN.replace("Farm", "Łódź").encode("cp1250"))
    assert "--encoding" in tspd_ray.read(path).warnings[0]
    assert tspd_ray.read(path, encoding="cp1250").names[3] == "Łódź"
    russian = tspd_ray.read(write("name,x,y\nГлавный склад,0,0\nАптека на улице Мира,1,1\n".encode("cp1251")))
    assert russian.names[0] == "Главный склад"
    assert "cp1251" in russian.warnings[0]


@pytest.mark.parametrize(("header", "mark"), [("depot", "yes"), ("type", "Depot")])
def test_the_depot_may_be_any_row(write, header, mark):
    instance = tspd_ray.read(write(f"name,x,y,{header}\na,1,1,\nb,2,2,{mark}\nc,3,3,\n"))
    assert instance.names == ("b", "a", "c")


@pytest.mark.parametrize("table", ["id,x,y\n100.0,1,1\n101.0,2,2\n", "name,id,x,y\na,100,1,1\nb,0101,2,2\n"])
def test_the_depot_is_found_by_its_id_however_the_number_is_written(write, table):
    assert tspd_ray.read(write(table), depot="101").coordinates[0].tolist() == [2, 2]


@pytest.mark.parametrize(
    ("cells", "minutes"), [(("0:05:00", "0:05:30"), [5, 5.5]), (("2:30:00", "5:00:00"), [2.5, 5])]
)
def test_under_a_header_of_minutes_and_seconds_a_true_time_is_told_from_a_typed_one(write, cells, minutes):
    path = write("x,y,service (mm:ss)\n0,0,\n1,1,{}\n2,2,{}\n".format(*cells))
    assert tspd_ray.read(path).service_times[1:].tolist() == minutes


def test_flags_name_the_columns_and_the_unit_that_are_not_recognised(write):
    path = write("who,east,north,dwell (s),colour\nhome,0,0,,\na,3000,4000,90,red\n")
    columns = {"name_column": "Who", "x_column": "east", "y_column": "north", "service_column": "dwell (s)"}
    instance = tspd_ray.read(path, coordinate_unit="m", **columns)
    assert instance.names == ("home", "a")
    assert instance.coordinates[1].tolist() == [3, 4]
    assert instance.service_times[1] == 1.5
    assert "Columns not used: 'colour'; the itinerary has them." in instance.assumptions


@pytest.mark.parametrize(("decimal", "x"), [("comma", 1.234), ("point", 1234)])
def test_an_ambiguous_number_is_settled_by_a_flag(write, decimal, x):
    assert tspd_ray.read(write("x;y\n0;0\n1,234;5\n"), decimal=decimal).coordinates[1, 0] == x


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x;y\n0;0\n1,234;5\n", "row 3, column 'x': '1,234' may be a fraction or thousands"),
        ("x;y\n0,5;0\n1.234;5\n", "row 3, column 'x': '1.234' may be a fraction or thousands"),
        (CLEAN.replace("yes,1.5", "maybe,1.5"), "row 3, column 'drone': expected yes or no, found 'maybe'"),
        (CLEAN.replace("yes,1.5", ",1.5"), "row 3, column 'drone': empty"),
        (CLEAN.replace("1.5", "-1"), "row 3, column 'weight': must be 0 or more"),
        (CLEAN.replace("52.09", "NaN"), "row 4, column 'lat': expected decimal degrees"),
        (
            CLEAN.replace("52.09", "122.3"),
            "row 4, column 'lat': the latitude 122.3 is not between -90 and 90; are",
        ),
        (CLEAN.replace("Farm", "Farm, north"), "row 5: 7 cells under 6 headers"),
        (CLEAN.replace("Café", '"Café'), "row 3: a quotation mark is not closed"),
        (CLEAN + "Total,,,,7.75,\n", "row 6, column 'name': 'Total' looks like a summary or a total"),
        (CLEAN.replace("weight", "latitude"), "both 'lat' and 'latitude' could be the lat"),
        (CLEAN.replace("lon", "east"), "row 1: found no header with the columns lat and lon"),
        (CLEAN.replace("service", "service (days)"), "the unit 'days' is not one of"),
        ("x,y,depot\n0,0,1\n1,1,1\n", "every row is marked as a depot"),
        ("x,y,depot\n0,0,0\n", "no row is the depot"),
        ("name,x,y\na,1,1\nb,2,2\nTotal,3,3\n", "row 4, column 'name': 'Total' looks like a summary"),
        (CLEAN.encode().replace(b"Farm", b"F\xffrm"), "line 5: not utf-8 text"),
        ("x,y\n", "no stops follow the header"),
        (workbook(a=typed_rows(CLEAN), b=typed_rows(CLEAN)), "choose one with --sheet"),
        (workbook(a=[["x", "y", "service"], [0, 0, 0], [1, 1, "=1+1"]]), "row 3, column 'service'"),
        (SAVED["xlsx"][:300], "not a readable xlsx"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "xlsx",
)
def test_what_is_unclear_names_the_row_the_column_and_the_cause(write, content, message):
    with pytest.raises(InputError) as error:
        tspd_ray.read(write(content))
    assert message in str(error.value)


def test_the_drone_crosses_the_180th_meridian(write):
    instance = tspd_ray.read(write("lat,lon\n0,179.99\n0,-179.99\n"))
    assert not instance.warnings
    one_way_km = 6371.0088 * math.radians(0.02)  # along the equator
    assert solve(instance).schedule.totals.drone_distance == pytest.approx(2 * one_way_km)


def test_a_stop_at_the_depot_and_duplicate_names_are_all_served(write):
    instance = tspd_ray.read(write("name,x,y\nhome,0,0\nshop,0,0\nshop,2,1\n"))
    solution = solve(instance).solution
    by_truck = list(solution.truck_route[1:-1])
    by_drone = [sortie.customer for sortie in solution.sorties]
    assert sorted(by_truck + by_drone) == [1, 2]
    assert "Several stops are named 'shop'" in instance.warnings[0]


def test_a_stop_far_from_the_rest_is_a_warning(write):
    (warning,) = tspd_ray.read(write(CLEAN.replace("52.09,5.1,", "5.1,52.09,"))).warnings
    assert warning.startswith("Row 4, stop 2 (Müller), is 6,")
