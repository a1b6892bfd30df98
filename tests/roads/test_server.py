"""`--roads URL`: against the real `osrm-routed`, and against a mock that fails in each way."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
import tiny_town
from helpers import solve, tspd
from tiny_town import COURTYARD, ISLAND, needs_osrm, osrm_server, random_places, stops_at

import tspd_ray
from tspd_ray import InputError
from tspd_ray.formats.roads import server

TWO_STOPS = stops_at((0, 0), (1, 1))


@needs_osrm
@pytest.mark.parametrize(
    ("flags", "count"),
    [
        ([], 130),  # its default limit is 100
        (["--max-table-size", "9", "--max-viaroute-size", "5"], 25),
        (["--max-header-size", "1000"], 40),
        (["--default-radius", "20"], 10),
    ],
    ids=str,
)
def test_a_server_gives_the_same_instance_and_roads_as_its_map_whatever_its_limits(
    town, flags, count, monkeypatch
):
    monkeypatch.setattr(server, "PAUSES_SECONDS", (0.01, 0.01))
    stops = stops_at(*random_places(count), ISLAND, COURTYARD, (1, -2))
    on_map = tspd_ray.read(stops, roads=town)
    options = {"algorithm": "grasp", "iterations": 1, "endurance": 60}
    with osrm_server(town, *flags) as url:
        on_server = tspd_ray.read(stops, roads=url)
        result = solve(on_server, **options)
    assert on_server.content_hash == on_map.content_hash
    assert len(result.road_paths) == len(result.solution.truck_route) - 1
    assert result.road_paths == solve(on_map, **options).road_paths


class Mock(BaseHTTPRequestHandler):
    """Answers with the server's `faults` in turn, and then with tables in which each leg takes a minute."""

    def do_GET(self):
        self.server.paths.append(self.path)
        if self.server.faults:
            self.server.faults.pop(0)(self)
        elif "/table/" not in self.path:
            self.answer(503)
        else:
            query = parse_qs(urlsplit(self.path).query)
            rows, columns = (len(query[side][0].split(";")) for side in ("sources", "destinations"))
            legs = [[60.0] * columns] * rows
            reply = {
                "durations": legs,
                "distances": legs,
                "destinations": [{"distance": 1.0, "location": [9, 47]}] * columns,
            }
            self.answer(200, json.dumps({"code": "Ok", **reply}))

    def answer(self, status, body="", **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def mock(monkeypatch):
    monkeypatch.setattr(server, "PAUSES_SECONDS", (0.01, 0.01))
    with ThreadingHTTPServer(("127.0.0.1", 0), Mock) as http:
        http.paths, http.faults, http.url = [], [], f"http://127.0.0.1:{http.server_port}"
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield http
        http.shutdown()


def answering(*arguments, **headers):
    return lambda handler: handler.answer(*arguments, **headers)


def trickling(handler):
    handler.answer(200, **{"Content-Length": 1000})
    for _ in range(20):
        time.sleep(0.05)
        handler.connection.send(b" ")


PASSING_FAULTS = {
    "busy": (answering(503), "HTTP 503 Service Unavailable"),
    "too many": (answering(429), "HTTP 429"),
    "hangs up": (lambda handler: None, "closed connection"),
    "breaks off": (answering(200, "{", **{"Content-Length": 99}), "its reply breaks off"),
    "silent": (lambda handler: time.sleep(1), "timed out"),
    "trickles": (trickling, "its reply does not end"),
}


@pytest.mark.parametrize("fault", PASSING_FAULTS)
def test_a_passing_fault_gets_three_attempts(mock, monkeypatch, fault):
    respond, cause = PASSING_FAULTS[fault]
    monkeypatch.setattr(mock, "handle_error", lambda *_: None)  # we hang up on it
    monkeypatch.setattr(server, "TIMEOUT_SECONDS", 0.5)
    mock.faults = [respond] * 4
    with pytest.raises(InputError, match=rf"gave no answer in 3 attempts \(.*{cause}"):
        tspd_ray.read(TWO_STOPS, roads=mock.url)
    assert len(mock.paths) == 3
    assert tspd_ray.read(TWO_STOPS, roads=mock.url).truck.time[0, 1] == 1  # after one more fault


def test_the_pause_that_a_server_asks_for_is_kept_up_to_a_limit(mock, monkeypatch):
    pauses = []
    monkeypatch.setattr(server.time, "sleep", pauses.append)
    mock.faults = [answering(429, **{"Retry-After": seconds}) for seconds in (7, 86400)]
    tspd_ray.read(TWO_STOPS, roads=mock.url)
    assert [pause for pause in pauses if pause > 1] == [7, 30]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (answering(404, "<html>"), r"does not answer like an OSRM server \(HTTP 404 Not Found\)"),
        (answering(200, "[1]"), "does not answer like an OSRM server"),
        (answering(200, '{"code": "Ok"}'), r"does not answer as OSRM 5\.18 or later does"),
        (answering(400, '{"code": "NotImplemented", "message": "No."}'), r"request \(NotImplemented: No\.\)"),
        (answering(301, Location="http://127.0.0.1:1/table"), r"redirects to http://127\.0\.0\.1:1;"),
    ],
)
def test_a_lasting_fault_is_named_at_once(mock, fault, message):
    mock.faults = [fault]
    with pytest.raises(InputError, match=message):
        tspd_ray.read(TWO_STOPS, roads=mock.url)
    assert len(mock.paths) == 1


def test_a_server_that_finds_everything_too_large_is_not_asked_for_ever(mock):
    mock.faults = [answering(414)] * 100
    with pytest.raises(InputError, match=r"refuses even the smallest request \(HTTP 414"):
        tspd_ray.read(stops_at(*random_places(150)), roads=mock.url)
    assert len(mock.paths) < 10


def test_no_url_is_longer_than_servers_usually_take(mock):
    points = np.random.default_rng(0).uniform((-171, -81), (-170, -80), (250, 2))
    tspd_ray.read({"lon": points[:, 0], "lat": points[:, 1]}, roads=f"{mock.url}/osrm/table/v1/van/")
    assert 4000 < max(map(len, mock.paths)) < 8000
    assert all(path.startswith("/osrm/table/v1/van/-17") for path in mock.paths)


@pytest.mark.parametrize(
    "url",
    [
        "ftp://127.0.0.1",
        "http://",
        "http://127.0.0.1:x",
        "http://a:b@127.0.0.1:1",
        "http://127.0.0.1:1?key=b",
    ],
)
def test_an_address_that_is_wrong_or_holds_a_secret_is_refused(url):
    with pytest.raises(InputError, match=r"address of a server such as|may have no password"):
        tspd_ray.read(TWO_STOPS, roads=url)


def test_a_plan_survives_a_server_that_fails_after_the_search(mock):
    result = solve(tspd_ray.read(TWO_STOPS, roads=mock.url), payload=0, endurance=0.1)
    assert result.solution.truck_route == (0, 1, 0)
    assert any("The course of the roads is not known" in note for note in result.notes)


def test_a_server_that_only_a_saved_plan_names_is_never_asked(mock, tmp_path):
    stops = tiny_town.write_stops(tmp_path / "stops.csv", (0, 0), (1, 1), (2, 0))
    plan, store = tmp_path / "plan.json", tmp_path / "results"
    solve(tspd_ray.read(stops, roads=mock.url), out=store).save(plan)
    mock.paths.clear()

    assert "Valid" in tspd("check", plan).stdout
    for source in (plan, store):
        assert "straight lines" in tspd("plot", source, "--itinerary", tmp_path / "a.geojson").stderr
    with pytest.raises(InputError, match="to ask it again, give --roads http"):
        tspd_ray.load(plan, stops)
    with pytest.raises(InputError, match=r"was made with --roads http.*; give that again"):
        solve(tspd_ray.read(stops), start_from=plan, keep_trucks=True)
    with pytest.raises(InputError, match="to ask it again, give --roads http"):
        solve(tspd_ray.load(plan).instance, depot="S1")
    assert solve(tspd_ray.load(store).instance).road_paths == {}
    assert mock.paths == []
