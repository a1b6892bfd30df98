"""The HTML page's background map, in a real browser that can reach nothing but loopback."""

import os
import re
import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import SMALL, STOPS, solve, tspd

import tspd_ray
from tspd_ray import InputError

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
needs_browser = pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
CLICK = '<script>byId("background").click()</script>'
TILE = '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>'


@pytest.fixture(scope="module")
def result():
    return solve(tspd_ray.read(STOPS), algorithm="tsp")


class TileHandler(SimpleHTTPRequestHandler):
    """Serves any tile under /good, and refuses all others."""

    def __init__(self, paths, *arguments):
        self.paths = paths
        super().__init__(*arguments)

    def do_GET(self):
        self.paths.append(self.path)
        is_good = self.path.startswith("/good/")
        self.send_response(200 if is_good else 403)
        self.send_header("Content-Type", "image/svg+xml")
        self.end_headers()
        self.wfile.write(TILE.encode() if is_good else b"")

    def log_message(self, *_):
        pass


@pytest.fixture
def tile_server():
    paths = []
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(TileHandler, paths)) as http:
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}", paths
        http.shutdown()


def in_browser(page, click):
    """The page's elements once it has run, without its scripts."""
    if click:
        page.write_text(page.read_text().replace("</body>", f"{CLICK}</body>"))
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--no-proxy-server"]
    flags += ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--virtual-time-budget=3000"]
    flags += [f"--user-data-dir={page.parent / 'profile'}", "--dump-dom"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    shown = subprocess.run(
        [BROWSER, *flags, page.as_uri()], capture_output=True, text=True, timeout=60
    ).stdout
    assert 'id="scale" style=' in shown  # so the script has run to its end
    return re.sub(r"(?s)<script>.*?</script>", "", shown)


@needs_browser
def test_a_page_from_a_file_does_not_ask_openstreetmap_and_says_why(result, tmp_path):
    shown = in_browser(result.save(tmp_path / "day.html"), click=True)
    assert '<g id="tiles"></g>' in shown
    assert re.search(r'<form id="no-background"><p[^>]*>OpenStreetMap\'s tile server is only for', shown)


@needs_browser
def test_a_named_server_is_asked_only_after_a_click_and_is_credited(result, tile_server, tmp_path):
    url, paths = tile_server
    page = result.save(tmp_path / "day.html", tiles=url + "/good/{z}/{x}/{y}.png")
    in_browser(page, click=False)
    assert paths == []
    shown = in_browser(page, click=True)
    assert paths and all(re.fullmatch(r"/good/\d+/\d+/\d+\.png", path) for path in paths)
    assert '<span id="tiles-credit">Background <a href="https://www.openstreetmap.org/copyright"' in shown
    assert '<form id="no-background" hidden' in shown


@needs_browser
def test_a_refusal_is_explained(result, tile_server, tmp_path):
    url, _ = tile_server
    page = result.save(tmp_path / "day.html", tiles=url + "/{z}/{x}/{y}.png", tiles_credit="<Survey>")
    shown = in_browser(page, click=True)
    assert re.search(r'<form id="no-background"><p[^>]*>The tile server sent no picture', shown)
    assert "Background &lt;Survey&gt;" in shown


def test_the_commands_put_the_server_into_the_page(result, tmp_path):
    tiles = ["--tiles", "https://tiles.example.org/{z}/{x}/{y}.png", "--tiles-credit", "Survey"]
    tspd("solve", STOPS, "--algorithm", "tsp", "--plot", tmp_path / "solved.html", *tiles)
    tspd("plot", result.save(tmp_path / "plan.json"), "-o", tmp_path / "plotted.html", *tiles)
    for name in ("solved.html", "plotted.html"):
        page = (tmp_path / name).read_text()
        assert "Load background from tiles.example.org" in page and "Background Survey" in page


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("day.html", {"tiles": "https://tiles.example.org/"}, "takes an address such as"),
        ("day.html", {"tiles": "javascript:{z}/{x}/{y}"}, "takes an address such as"),
        ("day.html", {"tiles_credit": "Survey"}, "--tiles-credit needs --tiles"),
        ("day.png", {"tiles": "https://tiles.example.org/{z}/{x}/{y}"}, r"background of an \.html plot"),
    ],
)
def test_a_tile_server_that_cannot_be_used_is_refused(result, tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        result.save(tmp_path / name, **options)


def test_stops_in_the_plane_take_no_tile_server(tmp_path):
    with pytest.raises(InputError, match="latitudes and longitudes"):
        solve(tspd_ray.read(SMALL)).save(tmp_path / "a.html", tiles="https://example.org/{z}/{x}/{y}")
