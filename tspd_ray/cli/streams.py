"""Standard streams whose reader may go away: `| head`, or a terminal that is closed."""

import errno
import io
import sys
from typing import Any


class _Forgiving(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EPIPE or (error.errno == errno.EIO and not self.seekable()):
                return len(data)
            raise


def forgive_closed_streams() -> None:
    """What nobody reads is dropped, so that the command still stores and writes what it was asked to."""
    for name in ("stdout", "stderr"):
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            raw = io.BufferedWriter(_Forgiving(stream.fileno(), "w", closefd=False))
            lines = stream.line_buffering or stream.write_through
            # A name that the console cannot show is no failure either.
            setattr(
                sys, name, io.TextIOWrapper(raw, stream.encoding, "backslashreplace", line_buffering=lines)
            )
