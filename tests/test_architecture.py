"""The table in docs/architecture.md against the real imports."""

import ast
import re
from graphlib import TopologicalSorter

from helpers import ROOT

PACKAGE = ROOT / "tspd_ray"
TABLE = re.findall(r"(?m)^\| `([\w/]+?)(?:/|\.py)` \|", (ROOT / "docs/architecture.md").read_text())
ROWS = [f"tspd_ray.{row.replace('/', '.')}" for row in TABLE]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}
FRONT_DOORS = {"tspd_ray", "tspd_ray.__main__"}  # stand below every row


def imported_by(module):
    """Also inside functions, and for type checking only."""
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in MODULES else node.module


IMPORTS = {module: set(imported_by(module)) for module in MODULES}


def row_of(module):
    if module in FRONT_DOORS:
        return len(ROWS)
    return ROWS.index(module if module in ROWS else module.rpartition(".")[0])


def test_the_table_lists_the_packages_that_there_are():
    packages = {module for module, path in MODULES.items() if path.name == "__init__.py"}
    assert packages - FRONT_DOORS <= set(ROWS) <= MODULES.keys()


def test_imports_point_up_the_table():
    ours = [(module, used) for module in MODULES for used in IMPORTS[module] & MODULES.keys()]
    assert len(ours) > len(MODULES)
    assert [(module, used) for module, used in ours if row_of(used) > row_of(module)] == []


def test_no_modules_import_each_other_in_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) >= MODULES.keys()


def test_only_one_package_imports_ray():
    users = {module for module, used in IMPORTS.items() if any(re.match(r"ray\b", name) for name in used)}
    assert {module.rpartition(".")[0] for module in users} == {"tspd_ray.engine.ray"}
