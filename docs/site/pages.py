"""Run the code of the manual's pages. As a script, print its output and redraw its pictures.

python docs/site/pages.py [PAGE ...]

A fenced block marked `python` is run, and one marked `py` is not. A block without a language shows
what the last code before it printed, and tests/test_docs.py compares the two. Output whose words or
order may change with the sampler's random numbers is marked `text`, and is not compared.
"""

import contextlib
import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import pseudofsr
from pseudofsr.cli.project import init_project

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs/images"
README, TUTORIAL = ROOT / "README.md", ROOT / "docs/tutorial.md"
WORKED = [TUTORIAL, *sorted(ROOT.glob("docs/examples/*.md"))]


class Output(NamedTuple):
    """What one command or block of Python printed, and what the page shows of that."""

    printed: str
    shown: str | None = None


def blocks(page: Path) -> list[tuple[str, str]]:
    """Each fenced block's language and text."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def commands(text: str) -> list[list[str]]:
    """The words of each `pseudofsr` and `snakemake` command in a block of shell."""
    lines = (shlex.split(line, comments=True) for line in text.replace("\\\n", " ").splitlines())
    return [words for words in lines if words[:1] in (["pseudofsr"], ["snakemake"])]


def run_page(page: Path, folder: Path) -> list[Output]:
    """In an empty folder, which gets the example project unless the page is the tutorial.

    Only the README and the tutorial have their commands run, except those for a SLURM cluster.
    """
    if page != TUTORIAL:
        init_project(folder)
    outputs: list[Output] = []
    names: dict[str, object] = {}
    with contextlib.chdir(folder):
        for language, text in blocks(page):
            if language == "python":
                with contextlib.redirect_stdout(io.StringIO()) as printed:
                    exec(compile(text, page.name, "exec"), names)
                outputs.append(Output(printed.getvalue()))
            elif language == "sh" and page in (README, TUTORIAL):
                local = [words for words in commands(text) if "profiles/slurm" not in words]
                outputs += map(_run_command, local)
            elif not language:
                assert outputs[-1].shown is None, "two blocks show one output"
                outputs[-1] = outputs[-1]._replace(shown=text)
    return outputs


def _run_command(words: list[str]) -> Output:
    """On one core, as tests run side by side. The number of cores changes no result."""
    cores = ["--cores", "1"] if words[0] == "snakemake" or words[1] == "run" else []
    done = subprocess.run([sys.executable, "-m", *words, *cores], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"`{shlex.join(words)}` failed:\n{done.stdout}{done.stderr}")
    return Output(done.stdout)


def redraw(page: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for output in run_page(page, folder):
            print(output.printed, end="", flush=True)
        if page == README:
            pseudofsr.load(folder / "study").plot().savefig(folder / "answer.png", dpi=120)
        for picture in folder.glob("*.png"):
            shutil.copy(picture, IMAGES)


if __name__ == "__main__":
    for each in [Path(name).resolve() for name in sys.argv[1:]] or [README, *WORKED]:
        print(f"== {each.name}", flush=True)
        redraw(each)
