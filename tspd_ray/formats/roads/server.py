"""OSRM on a server that the user has named. No other host is contacted, not even by a redirect."""

import http.client
import json
import re
import time
import urllib.request
from collections.abc import Sequence
from http import HTTPStatus
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from tspd_ray.formats.roads.router import NoRouteError, Router, TooLargeError, Waypoint
from tspd_ray.model.errors import InputError
from tspd_ray.version import __version__

TIMEOUT_SECONDS = 30.0  # for each request
PAUSES_SECONDS = (1.0, 4.0)  # before the second attempt, and before the third and last

# This is osrm-routed's default limit. The URL then has under 8,000 letters, as most servers ask.
_MOST_WAYPOINTS = 100
_SHORT_URL = 500  # letters, which no server finds too many
_LONGEST_PAUSE_SECONDS = 30.0  # even if the server asks for more
_LARGEST_REPLY_BYTES = 200 << 20
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_TOO_LARGE_STATUSES = (413, 414, 431)
_THIS_MACHINE = re.compile(r"localhost|127\.[\d.]+|::1")
# A user may give the address of the server, or paste that of a service with its profile.
_SERVICE = re.compile(r"/(?:table|route|nearest)/v1/(?P<profile>[\w-]+)(/.*)?$")


class _Reply(NamedTuple):
    status: int
    headers: Any
    body: bytes


class ServerRouter(Router):
    """Routes by the HTTP API of `osrm-routed`, one request at a time."""

    def __init__(self, url: str) -> None:
        host = _checked_host(url)
        service = _SERVICE.search(url)
        self._address = (url[: service.start()] if service else url).rstrip("/")
        self._profile = service["profile"] if service else "driving"
        super().__init__(self._address, _MOST_WAYPOINTS)
        proxies: dict[str, str] | None = {} if _THIS_MACHINE.fullmatch(host) else None  # None: the system's
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler(proxies), _AnyStatus)
        self._opener.addheaders = [("User-Agent", f"tspd-ray/{__version__}")]

    def _ask(self, service: str, waypoints: Sequence[Waypoint], **options: Any) -> Any:
        places = ";".join(f"{waypoint.longitude:.6f},{waypoint.latitude:.6f}" for waypoint in waypoints)
        options |= {"radiuses": [waypoint.radius for waypoint in waypoints], "generate_hints": False}
        query = "&".join(f"{name}={_as_text(name, value)}" for name, value in options.items())
        reply = self._with_retries(f"{self._address}/{service}/v1/{self._profile}/{places}?{query}")

        try:
            document = dict(json.loads(reply.body))
        except (TypeError, ValueError):
            document = {}
        code = document.get("code")
        if code == "Ok":
            return document
        cause = f"{code}: {document.get('message', '')}" if code else _status_text(reply.status)
        # Some proxies answer a URL that is too long with a bare "Bad Request".
        is_bare_refusal = reply.status == HTTPStatus.BAD_REQUEST and code is None
        if code == "TooBig" or reply.status in _TOO_LARGE_STATUSES or is_bare_refusal:
            raise TooLargeError(f"{self.name} refuses even the smallest request ({cause})")
        if code == "NoRoute":
            raise NoRouteError(f"{self.name} finds no route")
        if code is not None:
            raise InputError(f"{self.name} refuses the request ({cause})")
        if "Location" in reply.headers:
            target = urlsplit(reply.headers["Location"])
            raise InputError(
                f"{self.name} redirects to {target.scheme}://{target.netloc}; "
                "if you trust that server, give --roads its address"
            )
        raise InputError(f"{self.name} does not answer like an OSRM server ({cause}); check its address")

    def _with_retries(self, url: str) -> _Reply:
        """The first reply that is not a passing fault."""
        hang_ups = 0
        for usual_pause in (*PAUSES_SECONDS, None):
            asked_pause = 0.0
            try:
                reply = self._get(url)
            except (OSError, http.client.HTTPException) as error:
                reason = getattr(error, "reason", error)  # urllib wraps some errors
                hang_ups += isinstance(reason, ConnectionResetError | BrokenPipeError)
                cause = str(reason)
            else:
                if reply.status not in _PASSING_STATUSES:
                    return reply
                cause = _status_text(reply.status)
                if reply.headers.get("Retry-After", "").isdecimal():
                    asked_pause = min(float(reply.headers["Retry-After"]), _LONGEST_PAUSE_SECONDS)
            if usual_pause is not None:
                time.sleep(max(usual_pause, asked_pause))
        attempts = len(PAUSES_SECONDS) + 1
        # osrm-routed hangs up without a word on a URL that is too long for it.
        kind = TooLargeError if hang_ups == attempts and len(url) > _SHORT_URL else InputError
        raise kind(f"{self.name} gave no answer in {attempts} attempts ({cause})")

    def _get(self, url: str) -> _Reply:
        deadline = time.monotonic() + TIMEOUT_SECONDS
        body = bytearray()
        with self._opener.open(url, timeout=TIMEOUT_SECONDS) as response:
            # The timeout above is for each piece, so a reply that only trickles in needs the deadline.
            while piece := response.read1(1 << 16):
                body += piece
                if time.monotonic() > deadline or len(body) > _LARGEST_REPLY_BYTES:
                    raise TimeoutError("its reply does not end")
            if response.length:
                raise ConnectionError("its reply breaks off")
        return _Reply(response.status, response.headers, bytes(body))


class _AnyStatus(urllib.request.HTTPErrorProcessor):
    """Hands on every response as it is. So no redirect is followed, and a refusal keeps its body."""

    def http_response(self, request: Any, response: Any) -> Any:
        return response

    https_response = http_response


def _checked_host(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_valid = parts.scheme in ("http", "https") and parts.port != 0 and re.fullmatch(r"[!-~]+", url)
    except ValueError:
        is_valid = False
    if not is_valid or not parts.hostname:
        raise InputError("--roads takes a map file, or the address of a server such as http://localhost:5000")
    if parts.username is not None or parts.query or parts.fragment:
        raise InputError(
            "the address in --roads is saved with every plan, so it may have no password and nothing after "
            "a ? or a #"
        )
    return parts.hostname


def _as_text(name: str, value: Any) -> str:
    """An option's value as OSRM's URLs have it."""
    if isinstance(value, list):
        return ("," if name == "annotations" else ";").join(map(str, value))
    return str(value).lower()


def _status_text(status: int) -> str:
    return f"HTTP {status} {http.client.responses.get(status, '')}".strip()
