"""Standard streams whose reader may go away, as after `| head` or when a terminal is closed."""

import errno
import io
import sys
from typing import Any, TextIO

from tspd_ray.system import is_closed_pipe, is_windows_console, output_encoding

_ERRORS = "backslashreplace"  # a name that the terminal cannot show is no failure either


def tolerate_closed_streams() -> None:
    """Drop output that nobody reads, so that the command still stores and writes what it was asked to."""
    sys.stdout = _tolerant(sys.stdout)
    sys.stderr = _tolerant(sys.stderr)


def _tolerant(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if is_windows_console(stream):  # it cannot go away, as closing it ends the process
        stream.reconfigure(errors=_ERRORS)
        return stream
    file = _TolerantFile(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(
        io.BufferedWriter(file),
        encoding=output_encoding(stream),
        errors=_ERRORS,
        newline="\n",  # on any system, so that printed text has the same bytes as a file that we write
        line_buffering=stream.line_buffering or stream.write_through,
    )


class _TolerantFile(io.FileIO):
    """A file that takes its bytes as written once their reader is gone."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            pipe_closed = is_closed_pipe(error)
            terminal_closed = (
                error.errno == errno.EIO and not self.seekable()
            )  # on a disk, EIO is a real fault
            if pipe_closed or terminal_closed:
                return len(data)
            raise
