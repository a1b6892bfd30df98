"""Where the public instances are, and the figures published for them."""

import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def benchmarks() -> Path:
    for folder in (ROOT / "benchmarks", ROOT.parent / "shared" / "benchmarks"):
        if folder.is_dir():
            return folder
    sys.exit("The public instances are missing; get them with scripts/fetch-benchmarks.")


def published(table: str) -> dict[str, dict[str, float]]:
    figures = tomllib.loads((ROOT / "data" / "published.toml").read_text("utf-8"))[table]
    return {key: dict(zip(figures["columns"], row, strict=True)) for key, row in figures["rows"].items()}
