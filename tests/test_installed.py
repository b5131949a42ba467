"""The package, installed outside the checkout, runs the main job."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from projects import ROOT


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def install(source, folder):
    """A new environment that has this package of its own, and borrows only the dependencies."""
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/python*/site-packages")
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python", "install"]
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(*pip, "--no-deps", "--no-build-isolation", "--ignore-installed", source)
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

    # A file in the cache folder's place makes it unwritable, even for root.
    shutil.rmtree(package / "lasso/kernels/__pycache__", ignore_errors=True)
    (package / "lasso/kernels/__pycache__").touch()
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
    assert "target 0.1: lcavol, svi, lweight" in output
    for name in ("prostate", "leukemia", "gbsg2"):
        assert (project / "results" / name / "report.html").is_file()
    assert len(list((tmp_path / "cache/pseudofsr").glob("kernels-*/complete"))) == 1
    assert contents(package) == before
