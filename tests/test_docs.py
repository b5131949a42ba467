"""The manual's links lead somewhere, and its examples print what it shows."""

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
# What a page's story rests on, beyond the output that is compared in full.
CLAIMS = {
    "README.md": [r"(?ms)^prostate: .*^leukemia: .*^gbsg2: ", r"lpsa +response"],
    "paper.md": [r"M27891_at \(1 variable", r"cluster of \d+ led by X95735_at"],
    "classes.md": ["proline", "flavanoids"],
    "repeated.md": [r"with subject .*\([34] findings", r"as if independent .*\(\d\d findings"],
}
# Whole numbers and targets do not depend on the sampler, and so are compared as words.
DECIMAL = r"(?<!target )(?<!target FSR )(?<![\w.>-])>?-?\d+\.\d+"
INTERVAL = re.compile(f"({DECIMAL}) to ({DECIMAL})")


def blocks(page, language):
    return [text for kind, text in pages.blocks(page) if kind == language]


def having(language):
    return [page for page in PAGES if blocks(page, language)]


def value(number):
    return float(number.lstrip(">"))


def with_ties_sorted(text):
    """The order of findings above a probability of 0.99 rests on digits that are not printed."""
    rows = r"(?m)(^.*  >0\.99 .*\n)+"
    return re.sub(rows, lambda run: "".join(sorted(run[0].splitlines(keepends=True))), text)


def line_pattern(line):
    """A line of shown output, with a group for each decimal number. `...` stands for any text."""
    if line.strip() == "...":
        return r"(?:.*\n)+?"
    pattern = ""
    for at, part in enumerate(re.split(rf"({DECIMAL}|(?<=\S)  +| \.\.\.$)", line)):
        if at % 2 == 0:
            pattern += re.escape(part)
        elif part.isspace():  # a table's columns move a little with the widths of their numbers
            pattern += f" {{{max(len(part) - 2, 2)},{len(part) + 2}}}"
        else:
            pattern += ".+" if part == " ..." else f"({DECIMAL})"
    return pattern + r" *\n"


def tolerance(number, header):
    """How far another processor may move a number. The sampler then walks as with another seed.

    Each bound is about four standard errors of the examples' numbers between seeds. That error is
    up to 0.025 for a probability, twice that for a sum of them, and up to 4 % of an interval's
    width for its effect and its ends. Labels, scores and predictions vary less.
    """
    before, after = number.string[: number.start()], number.string[number.end() :]
    column = re.search(r" +probability", header)
    in_column = column and before.endswith("  ") and column.start() < len(before) < column.end()
    if in_column or before.endswith("probability "):
        return 0.1
    if after.startswith(" expected"):
        return 0.2
    if interval := INTERVAL.search(number.string):
        return 0.16 * (value(interval[2]) - value(interval[1]))
    return 0.04 * max(abs(value(number[0])), 1)


def difference(shown, printed):
    """How the output on a page differs from what was printed, or None if by chance alone."""
    lines = with_ties_sorted(shown).splitlines()
    printed = with_ties_sorted(printed.strip("\n") + "\n")
    match = re.fullmatch("".join(map(line_pattern, lines)), printed)
    if not match:
        return "The words or the layout differ."
    found, header = iter(match.groups()), ""
    for line in lines:
        header = line if "  probability" in line else header
        for number in re.finditer(DECIMAL, line):
            real = next(found)
            if abs(value(real) - value(number[0])) > tolerance(number, header) + 1e-9:
                return f"{number[0]} was printed as {real} in: {line}"
    return None


@each_page
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


@pytest.mark.parametrize("page", having("python"), ids=lambda page: page.name)
def test_examples_print_and_draw_what_their_pages_show(page, tmp_path):
    outputs = pages.run_page(page, tmp_path)
    if page in pages.WORKED:
        pictures = set(re.findall(r"images/([\w-]+\.png)", page.read_text()))
        assert pictures == {picture.name for picture in tmp_path.glob("*.png")}
    if page == pages.README:
        assert (tmp_path / "results/index.html").exists()
    compared = [each for each in outputs if each.shown is not None]
    assert len(compared) == len(blocks(page, ""))
    for printed, shown in compared:
        assert difference(shown, printed) is None, printed
    printed = "".join(each.printed for each in outputs)
    for claim in CLAIMS.get(page.name, ()):
        assert re.search(claim, printed), printed


PRINTED = """\
prostate: 97 samples
  answer at target FSR 0.2: 3 findings, about 0.2 expected to be false
    finding  probability  difference  95 % interval
    lcavol   >0.99        0.58        0.39 to 0.80   per SD
    lweight  0.94         0.28        0.00 to 0.44   per SD
    svi      0.90         0.67        0.00 to 1.08   1 vs 0
  the paper's lasso: 4 variables at an estimated FSR of 0.19
  report: report.html
"""
ROWS = PRINTED.splitlines(keepends=True)[3:6]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (">0.99 ", "0.97  "),
        ("0.90", "0.83"),
        ("about 0.2", "about 0.3"),
        ("0.00 to 1.08 ", "-0.05 to 1.15"),
        ("prostate: 97 samples", "..."),
        ("report.html", "..."),
    ],
)
def test_a_page_may_differ_by_chance_or_leave_out_what_it_marks(old, new):
    assert old in PRINTED
    assert difference(PRINTED.replace(old, new), PRINTED) is None


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("lweight", "lwieght"),
        ("per SD", "per unit"),
        *((row, "") for row in ROWS),
        (ROWS[2], 2 * ROWS[2]),
        (ROWS[1] + ROWS[2], ROWS[2] + ROWS[1]),
        ("prostate: 97 samples\n", ""),
        ("  report: report.html\n", ""),
        ("    svi", "  svi"),
        ("svi      ", "svi  "),
        ("97", "96"),
        ("target FSR 0.2", "target FSR 0.22"),
        ("about 0.2", "about 0.5"),
        ("0.90", "0.75"),
        ("0.58", "0.68"),
        ("0.58 ", "-0.58"),
        ("0.44", "0.54"),
        ("0.19", "0.25"),
    ],
)
def test_a_wrong_name_row_or_number_is_noticed(old, new):
    assert old in PRINTED
    assert difference(PRINTED.replace(old, new), PRINTED)


def test_certain_findings_may_come_in_any_order():
    first, second = ROWS[0], ROWS[1].replace("0.94 ", ">0.99")
    assert difference(first + second, second + first) is None


def test_the_readme_and_the_tutorial_show_output_that_is_compared():
    assert {pages.README, pages.TUTORIAL} <= set(having("")) & set(having("python"))


def test_the_tutorial_writes_down_the_numbers_that_it_shows():
    quoted = "".join(re.findall(r"^> .*\n", pages.TUTORIAL.read_text(), re.M))
    shown = "".join(blocks(pages.TUTORIAL, ""))
    assert set() < set(re.findall(r"\d+\.\d+", quoted)) <= set(re.findall(r"\d+\.\d+", shown))


def test_every_claim_belongs_to_a_page_that_is_run():
    assert set(CLAIMS) <= {page.name for page in having("python")}


def test_commands_have_known_flags():
    found = [
        (page, words)
        for page in PAGES
        for block in blocks(page, "sh")
        for words in pages.commands(block)
        if words[0] == "pseudofsr"
    ]
    assert {page for page, _ in found} >= {pages.README, pages.TUTORIAL}
    for _, (_, name, *arguments) in found:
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
