"""Files that must stay in step with one another, and the layers of the package."""

import ast
import re
import subprocess
import sys
import tomllib
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest
import yaml
from packaging.requirements import Requirement

import meandro
from docs.generate import generated_files
from tests.conftest import ROOT

DEPENDENCIES = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
CONDA_NAMES = {"python-tzdata": "tzdata", "matplotlib-base": "matplotlib"}
PACKAGE = ROOT / "workflow/meandro"
ABOVE_THE_SCIENCE = {"cli", "config", "demo", "flags", "notebook", "pipeline", "project"}


def test_the_conda_environment_has_the_projects_dependencies():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))
    assert environment["channels"] == ["conda-forge", "nodefaults"]
    conda = [Requirement(entry) for entry in environment["dependencies"] if isinstance(entry, str)]
    named = {
        f"{CONDA_NAMES.get(entry.name, entry.name)}{entry.specifier}"
        for entry in conda
        if entry.name not in ("python", "pip")
    }
    (from_pip,) = map(Requirement, set(DEPENDENCIES) - named)
    assert named < set(DEPENDENCIES)
    assert from_pip.name == "snakemake" and "10.0" not in from_pip.specifier


def test_the_lock_pins_every_dependency_and_holds_only_versions():
    pins = [Requirement(line) for line in (ROOT / "requirements.lock").read_text().splitlines()]
    assert all(re.fullmatch(r"==[\w.]+", str(pin.specifier)) and not pin.url for pin in pins)
    for wanted in map(Requirement, DEPENDENCIES):
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == wanted.name]
        assert versions and all(version in wanted.specifier for version in versions)


def test_the_generated_files_are_current():
    stale = [
        path.name for path, text in generated_files().items() if path.read_text(encoding="utf-8") != text
    ]
    assert not stale, "run `make reference`"


def test_every_public_name_resolves_and_none_is_loaded_early():
    assert all(getattr(meandro, name) for name in meandro.__all__)
    probe = (
        "import sys, meandro.cli; print(*{'numpy', 'pandas', 'snakemake', 'matplotlib'} & set(sys.modules))"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", probe], capture_output=True, text=True, check=True
        ).stdout.split()
        == []
    )


def imported_by(paths):
    names = set()
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
    return names


@pytest.mark.parametrize(
    ("part", "forbidden"),
    [
        ("results", {"models", "sonic", "analysis", "dispersion", "report"}),
        ("models", {"results", "sonic", "analysis", "dispersion", "report"}),
        ("sonic", {"models", "analysis", "dispersion", "report"}),
        ("analysis", {"sonic", "dispersion", "report"}),
        ("dispersion", {"sonic", "analysis", "report"}),
        ("report", {"sonic", "analysis", "dispersion"}),
    ],
)
def test_imports_flow_one_way(part, forbidden):
    used = {
        name.split(".")[1]
        for name in imported_by((PACKAGE / part).rglob("*.py"))
        if name.startswith("meandro.")
    }
    assert not used & (forbidden | ABOVE_THE_SCIENCE)


@pytest.mark.parametrize(
    ("part", "forbidden"),
    [
        ("project", ("pipeline", "notebook", "cli")),
        ("notebook", ("pipeline", "cli")),
        ("pipeline", ("notebook",)),
    ],
)
def test_the_notebook_and_the_pipeline_share_only_the_project(part, forbidden):
    prefixes = tuple(f"meandro.{name}." for name in forbidden)
    assert not [name for name in imported_by((PACKAGE / part).rglob("*.py")) if name.startswith(prefixes)]


def test_no_folders_or_modules_import_each_other_in_a_circle():
    """An import counts between the two neighbours in the deepest folder that holds both of its ends."""
    uses = defaultdict(set)
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE.parent).with_suffix("").parts
        for other in (tuple(name.split(".")) for name in imported_by([path])):
            if forks := [depth for depth, (a, b) in enumerate(zip(own, other, strict=False), 1) if a != b]:
                uses[own[: forks[0]]].add(other[: forks[0]])
    TopologicalSorter(uses).prepare()  # raises an error that names the circle


def test_only_one_module_knows_of_snakemake():
    users = [
        path.name
        for path in PACKAGE.rglob("*.py")
        if any(name.startswith("snakemake") for name in imported_by([path]))
    ]
    assert users == ["launch.py"]


def test_the_tests_import_nothing_from_the_benchmarks():
    assert not [name for name in imported_by((ROOT / "tests").rglob("*.py")) if name.startswith("benchmarks")]
