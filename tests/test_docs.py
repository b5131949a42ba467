"""The manual's links lead somewhere, and its examples run."""

import re
import runpy
from types import SimpleNamespace

import click
import pytest
import yaml

import pseudofsr
from projects import ROOT
from pseudofsr.cli.main import pseudofsr as command_line
from pseudofsr.cli.options import setting_options
from pseudofsr.project.config import load_plan
from pseudofsr.project.schema import config_schema
from pseudofsr.study.plan import make_study

PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("[cd]*/README.md")]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
pages = SimpleNamespace(**runpy.run_path(str(ROOT / "docs/site/pages.py")))
# What each page's story rests on. Its digits may move with the sampler's random numbers.
CLAIMS = {
    "tutorial.md": [r"patient +id", r"bmi +>0\.99", r"`average`, R² 0\.[45]", r"P1 +7\d\."],
    "paper.md": [r"target 0\.1: lcavol, svi, lweight \("],
    "survival.md": [r"horTh +0\.[56]", r"pnodes .* curved", r"not proportional", r"C-index 0\.6"],
    "trial.md": [
        r"Lev\+5FU vs Obs, is 0\.[67]",
        "No variable is shown",
        r"has \d modifier",
    ],
    "classes.md": ["proline", "flavanoids"],
    "repeated.md": [r"with subject .*\([34] findings", r"as if independent .*\(\d\d findings"],
}


def blocks(page, language):
    return [text for kind, text in pages.blocks(page) if kind == language]


def having(language):
    return [page for page in PAGES if blocks(page, language)]


@each_page
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


@pytest.mark.parametrize("page", having("python"), ids=lambda page: page.name)
def test_examples_run_and_draw_their_pictures(page, tmp_path, capfd):
    pages.run_page(page, tmp_path, with_commands=page == pages.TUTORIAL)
    if page in pages.WORKED:
        shown = set(re.findall(r"images/([\w-]+\.png)", page.read_text()))
        assert shown == {picture.name for picture in tmp_path.glob("*.png")}
    printed = capfd.readouterr().out
    for claim in CLAIMS.get(page.name, ()):
        assert re.search(claim, printed), printed


def test_every_claim_belongs_to_a_page_that_is_run():
    assert set(CLAIMS) <= {page.name for page in having("python")}


def test_commands_have_known_flags():
    found = [
        (page, words)
        for page in PAGES
        for block in blocks(page, "sh")
        for words in pages.commands(block)
    ]
    assert {page for page, _ in found} >= {pages.README, pages.TUTORIAL}
    for _, (name, *arguments) in found:
        command = command_line.commands[name]
        command.make_parser(click.Context(command)).parse_args(arguments)


@pytest.mark.parametrize("page", having("yaml"), ids=lambda page: page.name)
def test_config_examples_are_valid(page):
    for block in blocks(page, "yaml"):
        assert make_study(load_plan(yaml.safe_load(block)).config).cells


def test_the_reference_has_every_key_flag_and_public_name():
    references = runpy.run_path(str(ROOT / "docs/site/from_source.py"))["REFERENCES"]
    keys, commands, api = (references[name]() for name in ("keys", "commands", "api"))
    top = config_schema()["properties"]
    known = {*top, *top["datasets"]["additionalProperties"]["properties"]} - {"datasets"}
    assert known <= set(re.findall(r"^\| `(\w+)` \|", keys, re.M))
    assert "*Values:* `shuffle`, `haar`. *Default:* `shuffle`." in keys
    assert {flag for option in setting_options() for flag in option.opts} <= set(
        re.findall(r"`(--[\w-]+)`", commands)
    )
    assert sorted(re.findall(r":: pseudofsr\.(\w+)", api)) == sorted(pseudofsr.__all__)
