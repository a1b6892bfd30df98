import tempfile
from pathlib import Path

import pytest
from helpers import ROOT


@pytest.fixture(scope="session")
def shared():
    """The folder of public benchmarks and published results, which is not part of the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "benchmarks").is_dir():
        pytest.skip("needs the public benchmarks in ../shared")
    return folder


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def short_folder():
    """For Ray, whose sockets need a short path."""
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        yield Path(name)
