"""What a reader does with a report in the browser."""

import csv
import io
from pathlib import Path

SHOWN = "[data-answer]:not([hidden])"


def number(text):
    return float(text.replace("\N{MINUS SIGN}", "-").replace(",", ""))


def step_of(page):
    return int(page.get_attribute("#charts", "aria-valuenow"))


def choose(page, target):
    """Returns the step of the path that is marked then."""
    page.get_by_role("radio", name=f"{target:g}", exact=True).click()
    return step_of(page)


def names_in(page, selector):
    return page.locator(f"{selector} .name").all_text_contents()


def saved(page, button):
    """The name and the bytes of what a button downloads."""
    with page.expect_download() as started:
        button.click()
    return started.value.suggested_filename, Path(started.value.path()).read_bytes()


def download(page):
    text = saved(page, page.locator("#download"))[1].decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))


def search(page, text, box="#search"):
    """Returns what the path's card says of the best match."""
    before = page.text_content("#pointed")
    page.fill(box, text)
    page.wait_for_function(
        "(old) => document.getElementById('pointed').textContent !== old", arg=before
    )
    return page.text_content("#pointed")


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def point_at(page, chart, share):
    page.locator(chart).scroll_into_view_if_needed()
    box = page.locator(f"{chart} .area").bounding_box()
    page.mouse.move(box["x"] + share * box["width"], box["y"] + 30)
