"""What a user installs works with no checkout at hand."""

import subprocess
import zipfile

from tests.support.installs import BUILD_TOOLS, ROOT, Venv, built_wheel, installed_wheel
from tests.support.tools import require


def check_the_demo(venv, folder):
    where = venv.run("python", "-c", "import blocklink; print(blocklink.__file__)", cwd=folder)
    assert where.stdout.startswith(str(venv.folder))
    demo = venv.run("blocklink", "demo", "--exit", "--no-browser", "--port", 0, cwd=folder)
    assert demo.returncode == 0, demo.stdout
    assert "Line Clear" in demo.stdout
    assert "Traceback" not in demo.stdout


def test_the_wheel_runs_the_demo(tmp_path_factory, tmp_path):
    check_the_demo(installed_wheel(tmp_path_factory), tmp_path)


def test_an_install_from_a_git_url_runs_the_demo(tmp_path):
    require("git", "git")
    venv = Venv(tmp_path / "venv").create(f"git+{ROOT.as_uri()}", *BUILD_TOOLS)
    check_the_demo(venv, tmp_path)


def test_the_wheel_holds_every_page_and_scenario(tmp_path_factory):
    command = [require("git", "git"), "ls-files", "blocklink"]
    tracked = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    with zipfile.ZipFile(built_wheel(tmp_path_factory)) as wheel:
        assert "blocklink/pytest_plugin.py" in tracked
        assert not set(tracked) - set(wheel.namelist())
