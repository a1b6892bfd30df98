"""Which code this is. It stands above everything that records or compares that."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "1.1.0"


@cache
def code_version() -> str:
    """The release and a digest of the sources, which tells two checkouts of one release apart."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for source in sorted(package.rglob("*.py")):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} (sources {digest.hexdigest()[:10]})"
