"""The server from which the HTML page may load a background map, when its reader asks for one."""

import re
from typing import NamedTuple

from tspd_ray.model.errors import InputError
from tspd_ray.model.options.declaring import Option

_TEXT = Option(str, "")
_ADDRESS = re.compile(r"https?://[^/\s]+/\S*", re.IGNORECASE)
_PLACEHOLDERS = ("{z}", "{x}", "{y}")


class Tiles(NamedTuple):
    """A server of raster tiles."""

    url: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    credit: str | None = None  # for its maps, unless they are OpenStreetMap's


def chosen_tiles(url: str | None, credit: str | None) -> Tiles | None:
    """The server that the options `tiles` and `tiles_credit` name, or None. Raises `InputError`."""
    if url is None:
        if credit is not None:
            raise InputError("--tiles-credit needs --tiles")
        return None
    url = _TEXT.clean("tiles", url)
    if not _ADDRESS.fullmatch(url) or not all(placeholder in url for placeholder in _PLACEHOLDERS):
        raise InputError("--tiles takes an address such as https://tiles.example.org/{z}/{x}/{y}.png")
    return Tiles(url, None if credit is None else _TEXT.clean("tiles_credit", credit))
