"""The package, installed outside the checkout, runs the main job."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import distribution

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from projects import ROOT


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def required(requirements):
    """The installed distributions that these requirements bring in, and no others."""
    found, waiting = {}, [(text, ("",)) for text in requirements]
    while waiting:
        text, extras = waiting.pop()
        needed = Requirement(text)
        if needed.marker and not any(needed.marker.evaluate({"extra": x}) for x in extras):
            continue
        key = canonicalize_name(needed.name), *sorted(needed.extras)
        if key not in found:
            found[key] = distribution(needed.name)
            waiting += [(each, ("", *needed.extras)) for each in found[key].requires or ()]
    return found.values()


def install(source, folder):
    """A new environment with this package, which borrows only what `pip install .` would fetch."""
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/python*/site-packages")
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python", "install"]
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))  # to build with
    run(*pip, "--no-deps", "--no-build-isolation", "--ignore-installed", source)
    (packages / "borrowed.pth").unlink()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for each in required(project["dependencies"]):
        for name in {file.parts[0] for file in each.files} - {"..", "__pycache__"}:
            if not (packages / name).exists():
                (packages / name).symlink_to(each.locate_file(name))
    return packages / "pseudofsr"


def contents(package):
    files = (file for file in package.rglob("*") if file.is_file() and file.suffix != ".pyc")
    return {file.relative_to(package): file.read_bytes() for file in files}


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The checkout as git would deliver it, uncommitted work included."""
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("needs git and a checkout")
    folder = tmp_path_factory.mktemp("repository")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run(*git, "init", folder)
    run(*git, "--git-dir", folder / ".git", "--work-tree", ROOT, "add", "--all", cwd=ROOT)
    run(*git, "commit", "--no-gpg-sign", "--message", "Snapshot", cwd=folder)
    return folder


def test_wheel_and_git_url_install_the_same_working_package(repository, tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    package = install(wheel, tmp_path / "wheel")
    assert contents(install(f"git+file://{repository}", tmp_path / "git")) == contents(package)

    before = contents(package)
    environment = {
        k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "NUMBA_CACHE_DIR")
    }
    environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    environment["PATH"] = f"{tmp_path / 'wheel/bin'}{os.pathsep}{environment['PATH']}"
    project, python = tmp_path / "project", tmp_path / "wheel/bin/python"
    run(tmp_path / "wheel/bin/pseudofsr", "init", project, env=environment)
    output = run(python, "-m", "snakemake", "--cores", "16", cwd=project, env=environment)

    assert str(ROOT / "workflow") not in output
    assert "answer at target FSR 0.2: " in output
    assert ": lcavol, svi, lweight" in output
    for name in ("prostate", "leukemia", "gbsg2"):
        assert (project / "results" / name / "report.html").is_file()
    assert subprocess.run([python, "-c", "import pytest"], capture_output=True).returncode
    snakemake = [python, "-m", "snakemake"]
    run(*snakemake, "--report", "run.html", cwd=project, env=environment)
    assert "Path figure" in (project / "run.html").read_text()
    cluster = [
        "--profile",
        "profiles/slurm",
        "--slurm-status-command",
        "squeue",
        "--slurm-no-account",
    ]
    assert "Nothing to be done" in run(*snakemake, *cluster, "-n", cwd=project, env=environment)
    compiled = {file.stem for file in (tmp_path / "cache/pseudofsr").glob("kernels-*/*.complete")}
    assert {"stepper.advance", "moves.advance", "cox.efron"} <= compiled
    assert "glm.poisson" not in compiled
    assert contents(package) == before
