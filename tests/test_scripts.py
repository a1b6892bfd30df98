"""The scripts, and the files for clusters, as far as they can be tried on one machine with no network."""

import subprocess
import sys
import tomllib

import fetch_benchmarks
import public_data
import pytest
import yaml
from helpers import ROOT
from packaging.specifiers import SpecifierSet

import tspd_ray
from tspd_ray.engine.ray.isolation import import_ray

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def commit_all(repository):
    """Commit a folder's files as they are now, and return the commit's hash."""
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "files"]):
        subprocess.run([*git, *arguments], check=True, capture_output=True)
    return subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()


def test_fetch_copies_the_named_folder_at_the_named_commit(tmp_path, monkeypatch, capsys):
    """A set that cannot be fetched leaves nothing behind, and a second run skips the one that is there."""
    host = tmp_path / "host"
    into = tmp_path / "into"
    repository = host / "owner/sets"
    (repository / "deep/case").mkdir(parents=True)
    for name in ("deep/a.txt", "deep/case/tau.csv", "other.txt"):
        (repository / name).write_text("pinned")
    pinned = commit_all(repository)
    (repository / "deep/a.txt").write_text("later")
    commit_all(repository)

    sources = {
        "good": fetch_benchmarks.Source("owner/sets", pinned, "deep/*"),
        "one": fetch_benchmarks.Source("owner/sets", pinned, "other.txt", name="renamed.txt"),
        "gone": fetch_benchmarks.Source("owner/sets", "1" * 40, "deep/*"),
    }
    monkeypatch.setattr(fetch_benchmarks, "SETS", sources)
    monkeypatch.setattr(sys, "argv", ["fetch", "--host", host.as_uri(), "--into", str(into)])
    for _ in range(2):
        with pytest.raises(SystemExit, match="cannot fetch gone from owner/sets"):
            fetch_benchmarks.main()

    files = [path for path in into.rglob("*") if path.is_file()]
    contents = {path.relative_to(into).as_posix(): path.read_text() for path in files}
    assert contents == {"good/a.txt": "pinned", "good/case/tau.csv": "pinned", "one/renamed.txt": "pinned"}
    assert "already there" in capsys.readouterr().out


def test_a_folders_name_stands_for_all_its_sets(tmp_path, monkeypatch):
    fetched = []
    monkeypatch.setattr(fetch_benchmarks, "fetch", lambda url, source, target: fetched.append(target))
    monkeypatch.setattr(sys, "argv", ["fetch", "vrplib", "--into", str(tmp_path)])
    fetch_benchmarks.main()
    assert set(fetched) == {tmp_path / "vrplib" / folder for folder in public_data.vrplib_files()}


def test_every_source_is_pinned_to_a_full_commit_hash():
    assert all(len(source.commit) == 40 for source in fetch_benchmarks.SETS.values())


@pytest.mark.parametrize("name", fetch_benchmarks.SETS)
def test_each_public_set_has_the_files_that_the_benchmarks_read(public, name):
    public(name)  # skips if the set has not been fetched
    public_data.require(name)


def test_a_missing_public_file_is_named_before_a_run(tmp_path, monkeypatch):
    monkeypatch.setattr(public_data, "PLACES", [tmp_path])
    with pytest.raises(SystemExit, match=r"tsplib/pr1002\.tsp is missing"):
        public_data.require("tsplib")


def test_agatzs_instances_with_other_drone_speeds_are_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(public_data, "PLACES", [tmp_path])
    (tmp_path / "agatz").mkdir()
    for name in (*range(10), "alpha_1-3", "alpha_3-3"):
        (tmp_path / f"agatz/uniform-{name}-n50.txt").touch()
    assert len(public_data.agatz_files(50)) == 10


def test_the_reproductions_sweep_is_valid_and_as_large_as_the_papers(public):
    text = (ROOT / "scripts/reproduction/sweep.toml").read_text()
    for name in ("ha", "murray"):
        text = text.replace(f"../../benchmarks/{name}/", f"{public(name)}/")
    runs = [tspd_ray.sweep(block, dry_run=True).runs for block in tomllib.loads(text)["block"]]
    seeds = 10
    assert len(runs) == 8
    assert runs[0] == 18 * seeds * 3 * 2  # three constructions, with and without local search
    assert runs[1] == 60 * seeds * 3  # three cost ratios
    assert runs[5] == 36 * seeds * 2 * 2  # Murray and Chu's instances: two algorithms, two endurances


def test_the_slurm_script_is_valid_bash():
    assert subprocess.run(["bash", "-n", ROOT / "scripts/sweep.sbatch"]).returncode == 0


def test_cluster_yaml_is_valid_and_mounts_what_an_install_needs():
    import_ray(local=True)
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    validate_config(prepare_config(config))
    mounted = set(config["file_mounts"].values())
    assert {"tspd_ray", "scripts", "pyproject.toml", PROJECT["readme"]} <= mounted
    assert all((ROOT / name).exists() for name in mounted)


def fake_python(path, minor):
    """Write a program that runs the code after `-c`, and claims to be Python 3.`minor`."""
    code = f"import sys; sys.version_info = (3, {minor}, 0); exec(sys.argv[2])"
    path.write_text(f'#!/bin/sh\nexec {sys.executable} -c "{code}" "$@"')
    path.chmod(0o755)


def found_python(folder, named=""):
    """The Python that the scripts pick, if the folder is the whole PATH and holds pyenv's too."""
    variables = f"PATH={folder} PYENV_ROOT={folder}/pyenv PYTHON={named}"
    script = f"source {ROOT}/scripts/environment.sh; {variables} find_python"
    return subprocess.run(["bash", "-c", script], capture_output=True, text=True).stdout.strip()


def test_the_scripts_accept_the_same_pythons_as_pyproject(tmp_path):
    supported = SpecifierSet(PROJECT["requires-python"])
    for minor in range(9, 17):
        fake_python(tmp_path / "python3", minor)
        assert found_python(tmp_path) == ("python3" if supported.contains(f"3.{minor}") else "")


def test_the_scripts_prefer_the_newest_python_unless_one_is_named(tmp_path):
    fake_python(tmp_path / "python3", minor=11)
    fake_python(tmp_path / "python3.12", minor=12)
    assert found_python(tmp_path) == "python3.12"

    versions = tmp_path / "pyenv/versions"
    for name, minor in (("3.13.0", 13), ("3.14.0t", 14), ("3.15.0", 15)):  # Ray has no free-threaded wheels
        (versions / name / "bin").mkdir(parents=True)
        fake_python(versions / name / "bin/python", minor)
    assert found_python(tmp_path) == str(versions / "3.13.0/bin/python")
    assert found_python(tmp_path, named="python3") == "python3"


def test_an_environment_that_fits_is_kept_unless_another_version_is_named(tmp_path):
    (tmp_path / "bin").mkdir()
    fake_python(tmp_path / "newer", minor=13)

    def is_kept(minor, named=""):
        fake_python(tmp_path / "bin/python", minor)
        script = f"source {ROOT}/scripts/environment.sh; venv={tmp_path} PYTHON={named} can_keep_environment"
        return subprocess.run(["bash", "-c", script]).returncode == 0

    assert is_kept(11) and is_kept(13, named=tmp_path / "newer")
    assert not is_kept(10) and not is_kept(11, named=tmp_path / "newer")
