"""The manual as a site, the reference that is made from the docstrings, and the file for citing."""

import json
import shutil
import subprocess

import pytest
import yaml
from helpers import ROOT
from manual.build import build_site
from manual.reference import CHAPTERS, reference_page

import tspd_ray


def test_the_reference_has_every_public_name_and_is_up_to_date():
    described = {name for names in CHAPTERS.values() for name in names.split() if "." not in name}
    assert described == set(tspd_ray.__all__)
    assert (ROOT / "docs/api.md").read_text("utf-8") == reference_page(), "run scripts/site"


def test_the_site_builds_with_no_broken_link_and_can_be_searched(tmp_path):
    build_site(tmp_path)
    entries = json.loads((tmp_path / "search/search_index.json").read_text("utf-8"))["docs"]
    assert "docs/roads.html#wind" in [
        entry["location"] for entry in entries if "wind triangle" in entry["text"]
    ]
    assert (tmp_path / "data/valley-zones.geojson").exists()


def test_a_broken_link_and_a_broken_anchor_stop_the_build(tmp_path, capfd):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    (tmp_path / "README.md").write_text("[one](docs/no-page.md) and [two](docs/roads.md#no-heading)")
    with pytest.raises(subprocess.CalledProcessError):
        build_site(tmp_path / "site", root=tmp_path)
    messages = capfd.readouterr().err
    assert "no-page.md" in messages and "#no-heading" in messages


def test_the_citation_has_the_packages_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == tspd_ray.__version__
