"""Writes docs/api.md from the docstrings, and builds the manual into a site with search."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from manual.reference import reference_page

ROOT = Path(__file__).resolve().parents[2]
_LOCAL_LINK = re.compile(r"""(?:\]\(|src=")(?!\w+:|#)([^)#"]+)""")  # the file that a link or a picture names


def build_site(target: Path, root: Path = ROOT) -> None:
    """Build the site of the clone at `root`. Raises `CalledProcessError` if a link or an anchor is broken.

    The pages link to examples and to code outside docs/. So MkDocs is given a copy of the pages and of those
    files, in the folders that they have in the clone.
    """
    pages = [root / "README.md", *sorted((root / "docs").glob("*.md"))]
    linked = [
        (page.parent / link).resolve()
        for page in pages
        for link in _LOCAL_LINK.findall(page.read_text("utf-8"))
    ]
    with tempfile.TemporaryDirectory() as folder:
        for file in (*pages, *filter(Path.is_file, linked)):
            copy = Path(folder, "pages", file.relative_to(root))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
        shutil.copy(Path(__file__).with_name("tables.css"), Path(folder, "pages"))
        settings = shutil.copy(Path(__file__).with_name("mkdocs.yml"), folder)
        command = ["mkdocs", "build", "--strict", "--config-file", settings, "--site-dir", target.resolve()]
        subprocess.run([sys.executable, "-m", *command], check=True)


def main() -> None:
    """Bring the reference up to date, and build the site into build/site."""
    argparse.ArgumentParser(prog="site", description=__doc__).parse_args()
    (ROOT / "docs/api.md").write_text(reference_page(), "utf-8")
    try:
        build_site(ROOT / "build/site")
    except subprocess.CalledProcessError:
        sys.exit("The site was not built; see above.")
    print("Open build/site/index.html, or serve that folder.")


if __name__ == "__main__":
    main()
