import os
import subprocess
from pathlib import Path

import pytest

from meandro.process import tune_for_short_jobs

tune_for_short_jobs()  # as the commands do; the tests already fill every core

ROOT = Path(__file__).resolve().parents[1]


def pytest_addoption(parser):
    parser.addoption("--seed", type=int, default=0, help="the seed of every random draw in the tests")


def pytest_configure(config):
    from tests import chance  # NumPy may load only after the tuning above

    chance.SEED = config.getoption("seed")


def pytest_report_header(config):
    return f"seed: {config.getoption('seed')}"


def pytest_collection_modifyitems(items):
    """Whole runs come first, so that no long file is left for one core at the end."""
    slow = (ROOT / "tests/test_manual.py", ROOT / "tests/pipeline", ROOT / "tests/promises")
    items.sort(key=lambda item: not any(map(item.path.is_relative_to, slow)))


def skip_unless_in_ci(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of real records and reference values that lies beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        skip_unless_in_ci("../shared/, with the real records and reference values, is absent")
    return folder


@pytest.fixture
def rng():
    from tests.chance import generator

    return generator(20010122)


@pytest.fixture
def meandro(capsys, monkeypatch, tmp_path):
    """Run a command in this process, from an empty folder."""
    from meandro.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return subprocess.CompletedProcess(words, status, *capsys.readouterr())

    return run
