"""The text of `--help`."""

import os
import re

import pytest
from helpers import tspd


@pytest.mark.parametrize("name", ["", "solve", "sweep", "report", "add", "generate", "node", "node start"])
def test_help_fits_80_columns_with_no_word_broken(name):
    text = tspd(*name.split(), "--help").stdout
    assert max(map(len, text.splitlines())) <= 80
    assert not re.search(r"<\w+>|…|\w-\n", text)  # a raw placeholder, a text cut short, a break at a hyphen
    if name == "solve":
        on_one_line = " ".join(text.split())
        for expected in ("Prices:", "Fleet:", "grasp-fleet, grasp-plus", "1.3 for a table"):
            assert expected in on_one_line
        sections = {block.split(":")[0]: block for block in text.split("\n\n")}
        assert "--reloads N|any" in sections["Fleet"]
        assert "--break-window FROM-TO" in sections["Hours"]
        assert "--start-from PLAN" in sections["Starting from a plan"]


def test_help_has_the_models_flags_on_a_wide_terminal_too():
    assert "--truck-wait-cost" in tspd("solve", "--help", env=os.environ | {"COLUMNS": "200"}).stdout
