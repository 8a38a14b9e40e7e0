import os
import subprocess
import sys
import zipfile

from hatchling.builders.wheel import WheelBuilder

from tests.conftest import ROOT


def test_a_wheel_carries_the_workflow_and_all_that_the_package_reads(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    package, source = tmp_path / "site/meandro", ROOT / "workflow/meandro"
    files = [path.relative_to(source) for path in source.rglob("*.*") if "__pycache__" not in path.parts]
    assert [path for path in files if not (package / path).exists()] == []

    assert wheel.endswith("-py3-none-any.whl")

    def python(*words):
        environment = os.environ | {"PYTHONPATH": str(package.parent)}
        return subprocess.run(
            [sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    create = (
        "from pathlib import Path; from meandro import bundled; from meandro.demo import santarem as demo; "
        "from meandro.project import create; "
    )
    create += "create.create_project(Path(), demo.CONFIG); print(*bundled.CASES.glob('sunset-60m.*'))"
    assert python("-c", create).stdout.startswith(str(package.resolve()))
    assert (tmp_path / "config/profiles/slurm/config.yaml").exists()
    # With no raw files yet, the demo's project plans to generate them.
    assert "rule demo_data" in python("-m", "snakemake", "--dry-run").stdout
