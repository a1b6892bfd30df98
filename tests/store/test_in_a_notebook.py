"""A store is read in a Jupyter kernel without ipywidgets, where DuckDB will not touch its progress bar."""

import subprocess
import sys

from helpers import ROOT

# DuckDB takes itself to be in Jupyter if the program has no file, and IPython's shell has a kernel.
KERNEL = """
import sys, types
sys.modules["IPython"] = types.ModuleType("IPython")
sys.modules["IPython"].get_ipython = lambda: types.SimpleNamespace(config={"IPKernelApp": {}})
sys.modules["ipywidgets"] = None
import tspd_ray
print(tspd_ray.query(sys.argv[1], "SELECT count(*) > 0 FROM runs")[0][0])
"""


def test_a_query_needs_no_widgets():
    command = [sys.executable, "-c", KERNEL, ROOT / "tests/fixtures/store-v2"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.strip() == "True", done.stderr
