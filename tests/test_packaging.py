import json
import os
import re
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest
import typer

from ghatta_edge.commands.absent import PLANNING
from ghatta_edge.site.file import load_site
from ghatta_hil.commands import register
from ghatta_hil.demo.village import Village
from servers import BoardOnPort, Process, http, wait_for

ROOT = Path(__file__).parents[1]


def test_wheel_holds_all_that_a_run_needs(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
    # -S leaves out the checkout, which an editable install adds through a .pth file.
    paths = os.pathsep.join([str(tmp_path / "installed"), sysconfig.get_path("purelib")])
    command = [sys.executable, "-S", "-m", "ghatta_edge", "simulate", "sabah", "--duration", "10s"]
    subprocess.run(
        [*command, "--out", "run"], cwd=tmp_path, env=os.environ | {"PYTHONPATH": paths}, check=True
    )
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["simulated_s"] == 10
    assert "The grid held" in (tmp_path / "run" / "report.html").read_text("utf-8")


def megabytes(folder):
    return sum(file.lstat().st_size for file in folder.rglob("*")) / 1e6


@pytest.mark.long
def test_site_install_is_small_fits_arm_and_runs_a_site(keep, tmp_path):
    def run(*command, status=0):
        done = subprocess.run(command, cwd=tmp_path, env=clean, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    clean = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    pip, ghatta = tmp_path / "venv/bin/pip", tmp_path / "venv/bin/ghatta"
    run(sys.executable, "-m", "venv", "venv")
    empty_mb = megabytes(tmp_path / "venv")
    run(pip, "install", ROOT / "deploy/site")
    print(f"{megabytes(tmp_path / 'venv'):.1f} MB, of which {empty_mb:.1f} are the empty venv's")
    assert megabytes(tmp_path / "venv") <= 60
    pinned = [line for line in run(pip, "freeze").split("\n") if re.fullmatch(r"\S+==\S+", line)]
    for arm in ("armv7l", "aarch64"):
        only = ("--only-binary=:all:", "--no-deps", f"--platform=manylinux2014_{arm}")
        run(pip, "download", *only, "--dest", arm, *pinned)

    assert "Wrote the board's files" in run(ghatta, "flash", "puwa", "--dry-run", "image")
    assert "pip install ." in run(ghatta, "simulate", "sabah", "--duration", "1h", status=2)
    assert "pip install ." in run(ghatta, "fleet", "init", "server", status=2)
    assert "[opcua]" in run(ghatta, "run", "sabah", "--set", "opcua.enabled=true", status=2)
    board = keep(BoardOnPort(Village(load_site("sabah")), tmp_path))
    assert "speed_rpm" in run(ghatta, "status", "sabah", "--port", board.pattern)
    command = [ghatta, "run", "sabah", "--port", board.pattern, "--data", tmp_path]
    service = keep(Process([*command, "--set", "page.port=0"], tmp_path / "log"))
    url = wait_for(lambda: re.search(r"page: (\S+)", service.log()))[1]
    wait_for(lambda: json.loads(http(f"{url}api/state"))["sample"])
    assert (http(f"{url}words/ne.json") != b"", service.stop()) == (True, 0)
    assert json.loads(run(ghatta, "export", "sabah", "--data", tmp_path, "--json"))["events"]
    run(tmp_path / "venv/bin/python", "-c", "import ghatta_edge.commissioning.guide")


def test_site_install_follows_the_whole_one():
    whole, site = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        for folder in (ROOT, ROOT / "deploy/site")
    )
    assert (site["name"], site["version"]) == (whole["name"], whole["version"] + "+site")
    wanted = site["dependencies"] + site["optional-dependencies"]["opcua"]
    assert set(wanted) <= {*whole["dependencies"], *whole["optional-dependencies"]["pi"]}
    app = typer.Typer()
    register(app)
    assert set(typer.main.get_command(app).commands) == set(PLANNING)
