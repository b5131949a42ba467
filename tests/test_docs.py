"""The manual's links lead somewhere, and its examples run."""

import re
import runpy

import pytest
import yaml

import pseudofsr
from projects import ROOT
from pseudofsr.cli.options import setting_options
from pseudofsr.project.config import load_plan
from pseudofsr.project.schema import config_schema
from pseudofsr.study.cells import make_study

PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("[cd]*/README.md")]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@each_page
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert {"estimate", "data"} & names.keys()


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "yaml")], ids=lambda p: p.name)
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
