"""The page that sums up several datasets and links to their reports."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pseudofsr.files import StrPath
from pseudofsr.report.answer import UNSETTLED, answer_at
from pseudofsr.report.cautions import leading_warnings
from pseudofsr.report.forest import axis_for
from pseudofsr.report.loading import load_analysis
from pseudofsr.report.pages import write_page
from pseudofsr.report.scores import leading_scores
from pseudofsr.store.contents import Contents


def write_index(file: StrPath, title: str, datasets: Mapping[str, Mapping[str, Any]]) -> None:
    """`datasets` has the fields of each one's `Contents`, by its name."""
    cards = [_card(Path(file).parent, name, Contents(**datasets[name])) for name in datasets]
    write_page(file, "index.html", title=title, datasets=cards, unsettled=UNSETTLED)


def _card(results: Path, name: str, contents: Contents) -> dict[str, Any]:
    analysis = load_analysis(results / name, contents, brief=True)
    answer = answer_at(analysis, analysis.main_target)
    return {
        "name": name,
        "analysis": analysis,
        "answer": answer,
        "axis": axis_for(answer.forced + answer.findings, analysis.family.effects_are_ratios),
        "warnings": leading_warnings(analysis, [answer.target]),
        "scores": leading_scores(analysis.metrics, analysis.main_target),
    }
