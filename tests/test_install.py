"""The package works away from its checkout."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet"]
pytestmark = pytest.mark.skipif(
    not os.environ.get("CATCHBOOK_TEST_INSTALL"),
    reason="builds the package, which needs a package index: set CATCHBOOK_TEST_INSTALL=1",
)


def install(requirement, site):
    subprocess.run([*PIP, "install", "--no-deps", "--target", site, requirement], check=True)
    return {path.relative_to(site) for path in (site / "catchbook").rglob("*")}


def test_a_wheel_and_git_install_the_same_files_and_the_demo_runs_from_them(tmp_path):
    subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
    (wheel,), site = tmp_path.glob("*.whl"), tmp_path / "site"
    assert install(wheel, site) == install(f"git+{ROOT.as_uri()}", tmp_path / "git")

    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    found = subprocess.check_output(
        [sys.executable, "-c", "import catchbook; print(catchbook.__file__)"], **options
    )
    assert found.startswith(str(site))
    command = shutil.which("catchbook", path=site / "bin")
    assert "Published" in subprocess.check_output([command, "demo"], **options)
