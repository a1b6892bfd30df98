"""A supervisor ends on a signal, whatever its main thread is doing just then."""

import subprocess
import sys

# No Ray is started. The signal comes at the given line of all that the wait for the end runs in Python.
SIGNALLED_AT_A_LINE = """
import itertools, signal, sys
from tspd_ray.engine.ray import supervisor

lines = itertools.count()
wait = supervisor._wait_for_the_end

def trace(frame, event, argument):
    if event == "line" and next(lines) == int(sys.argv[1]):
        signal.raise_signal(signal.SIGTERM)
    return trace

def traced_wait(*arguments):
    sys.settrace(trace)
    wait(*arguments)
    sys.settrace(None)

supervisor._run_node = lambda *_: None
supervisor._wait_for_the_end = traced_wait
supervisor._supervise(supervisor.NodeSettings("127.0.0.1", 1))
"""


def test_a_signal_ends_it_at_any_line_of_its_wait():
    for line in range(8):
        subprocess.run([sys.executable, "-c", SIGNALLED_AT_A_LINE, str(line)], check=True, timeout=20)
