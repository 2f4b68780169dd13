"""The package works away from its checkout."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

pytestmark = pytest.mark.skipif(
    not os.environ.get("CATCHBOOK_TEST_INSTALL"),
    reason="builds the package, which needs a package index: set CATCHBOOK_TEST_INSTALL=1",
)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_demo_runs_from_an_installed_copy(tmp_path, origin):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    requirement = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
        (requirement,) = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    subprocess.run([*pip, "install", "--no-deps", "--target", site, requirement], check=True)

    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    found = subprocess.check_output(
        [sys.executable, "-c", "import catchbook; print(catchbook.__file__)"], **options
    )
    assert found.startswith(str(site))
    command = shutil.which("catchbook", path=site / "bin")
    assert "Published" in subprocess.check_output([command, "demo"], **options)
