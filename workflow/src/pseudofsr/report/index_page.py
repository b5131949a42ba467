"""The page that sums up several datasets and links to their reports."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pseudofsr.files import StrPath
from pseudofsr.report.analysis import load_overview
from pseudofsr.report.answer import UNSETTLED, answer_at
from pseudofsr.report.cautions import leading_warnings
from pseudofsr.report.forest import effect_axis
from pseudofsr.report.pages import write_page
from pseudofsr.report.scores import leading_scores


def write_index(file: StrPath, title: str, datasets: Sequence[Mapping[str, Any]]) -> None:
    """Each dataset gives its `name`, `title`, `description`, `screenings` (the headline first),
    `targets`, whether it has a `ranking`, and whether it was `validated`."""
    cards = [{**each, **_card(Path(file).parent, each)} for each in datasets]
    write_page(file, "index.html", title=title, datasets=cards, unsettled=UNSETTLED)


def _card(results: Path, dataset: Mapping[str, Any]) -> dict[str, Any]:
    parts = (dataset[key] for key in ("screenings", "targets", "ranking", "validated"))
    analysis = load_overview(results / dataset["name"], *parts)
    answer = answer_at(analysis, analysis.main_target)
    drawn = [
        value for each in answer.findings for one in each.telling_effects for value in one.values
    ]
    return {
        "analysis": analysis,
        "answer": answer,
        "axis": effect_axis(drawn, analysis.family.effects_are_ratios),
        "warnings": leading_warnings(analysis, [answer.target]),
        "scores": leading_scores(analysis.metrics, analysis.main_target),
    }
