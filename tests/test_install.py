"""The package as users install it, and the README as they follow it."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
from helpers import ROOT, SMALL, tspd

README = (ROOT / "README.md").read_text()
LOCAL_LINK = r"\]\((?!https?:|#)([^)#]+)"  # the file that a Markdown link names
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def run(*command, **settings):
    """Run a program that must succeed, and return its output."""
    done = subprocess.run(command, capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_readmes_commands_and_its_python_example_run(tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "tspd_ray").mkdir()
    shutil.copy(ROOT / "tspd_ray/everyday.toml", tmp_path / "tspd_ray")
    commands = re.findall(r"(?m)^scripts/run (.*)", README)
    assert any("--engine ray" in command for command in commands)
    for command in commands:
        assert tspd(*shlex.split(command, comments=True), cwd=tmp_path).stdout

    (example,) = re.findall(r"(?s)```python\n(.*?)```", README)
    assert "Sortie(launch=" in run(sys.executable, "-c", example, cwd=tmp_path)


def test_links_in_the_manual_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(LOCAL_LINK, page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def built_wheel(folder):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    return wheel


def install(package, environment):
    """Install a package into a new environment, and return its site-packages.

    The environment borrows the dependencies from the present one, but not this checkout.
    """
    venv.create(environment)
    (site,) = environment.glob("lib/*/site-packages")
    run(*PIP, "install", *OFFLINE, "--target", site, package)
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return site


def assert_is_whole(site):
    for file in ("bin/tspd", "tspd_ray/py.typed", "tspd_ray/studies/reports/published.toml"):
        assert (site / file).exists()


def test_the_package_installs_from_its_git_url(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    site = install(f"git+{ROOT.as_uri()}", tmp_path / "environment")
    assert_is_whole(site)
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    vehicles = run(
        tmp_path / "environment/bin/python", "-m", "tspd_ray", "vehicles", cwd=tmp_path, env=variables
    )
    assert "driver_cost" in vehicles


def test_an_installed_package_solves_on_both_engines_and_writes_nothing_to_its_folder(tmp_path):
    environment = tmp_path / "environment"
    site = install(built_wheel(tmp_path), environment)
    assert_is_whole(site)
    installed_files = set(site.rglob("*"))

    def python(*arguments):
        variables = os.environ | {"TSPD_CACHE_DIR": str(tmp_path / "cache")}
        variables.pop("PYTHONPATH", None)  # it may lead to this checkout
        return run(environment / "bin/python", *arguments, cwd=tmp_path, env=variables)

    assert str(site) in python("-c", "import tspd_ray; print(tspd_ray.__file__)")
    assert "driver_cost" in python("-m", "tspd_ray", "vehicles")

    solve = ["-m", "tspd_ray", "solve", SMALL, "--algorithm", "grasp", "--iterations", "50"]
    solve += ["--json", "--out", "results", "--plot", "route.html"]
    on_threads = json.loads(python(*solve, "--engine", "threads"))
    on_ray = json.loads(python(*solve, "--engine", "ray"))
    assert on_threads["truck_route"] == on_ray["truck_route"]
    assert set(site.rglob("*")) == installed_files
