"""Run the code of the manual's pages. As a script, print its output and redraw its pictures.

python docs/site/pages.py [PAGE ...]
"""

import contextlib
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs/images"
README, TUTORIAL = ROOT / "README.md", ROOT / "docs/tutorial.md"
WORKED = [TUTORIAL, *sorted(ROOT.glob("docs/examples/*.md"))]


def blocks(page: Path) -> list[tuple[str, str]]:
    """Each fenced block's language and text."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def commands(text: str) -> list[list[str]]:
    """The arguments of each `pseudofsr` command in a block of shell."""
    lines = (shlex.split(line, comments=True) for line in text.replace("\\\n", " ").splitlines())
    return [words[1:] for words in lines if words[:1] == ["pseudofsr"]]


def run_page(page: Path, folder: Path, with_commands: bool) -> None:
    """In an empty folder that gets the example data. A block marked `py` is not run."""
    shutil.copytree(ROOT / "data", folder / "data")
    names: dict[str, object] = {}
    with contextlib.chdir(folder):
        for language, text in blocks(page):
            if language == "python":
                exec(compile(text, page.name, "exec"), names)
            elif language == "sh" and with_commands:
                for arguments in commands(text):
                    subprocess.run([sys.executable, "-m", "pseudofsr", *arguments], check=True)


def redraw(page: Path) -> None:
    import pseudofsr

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run_page(page, folder, with_commands=page in (README, TUTORIAL))
        if page == README:
            pseudofsr.load(folder / "study").plot().savefig(folder / "answer.png", dpi=120)
        for picture in folder.glob("*.png"):
            shutil.copy(picture, IMAGES)


if __name__ == "__main__":
    for each in [Path(name).resolve() for name in sys.argv[1:]] or [README, *WORKED]:
        print(f"== {each.name}", flush=True)
        redraw(each)
