"""The answer's words, for rankings and curves that are written out by hand."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from pseudofsr import load_estimate
from pseudofsr.report.answer import answer_lines, ranking_answers, screening_warnings

TARGETS = [0.1, 0.2, 0.3]


@pytest.fixture(scope="module")
def estimate(prostate):
    """The first three models with lcavol, svi and lweight are labelled 0.05, and the rest 0.9."""
    found = load_estimate(prostate / "cv")
    last = np.flatnonzero(found.path.n_selected == 3)[2]
    return labelled(found, np.where(np.arange(100) <= last, 0.05, 0.9))


def labelled(estimate, fsr, se=0.01, method="cv"):
    curve = replace(estimate.curve, fsr=fsr + np.zeros(100), fsr_se=np.full(100, se))
    screening = replace(estimate.screening, settings={"method": method})
    return replace(estimate, curve=curve, screening=screening)


def text(*arguments):
    return [line for _, line in answer_lines(*arguments)]


def test_the_middle_target_leads_and_equal_answers_are_shown_once(estimate, make_ranking):
    ranking = make_ranking(
        estimate.path.names,
        {"lcavol": (1, 0), "pgg45": (0.5, 0.25), "gleason": (0.3, 0.4)},
        {0.0: [["lcavol"]], 0.12: [["lcavol"], ["gleason", "pgg45"]]},
    )
    assert text({"cv": estimate}, ranking, TARGETS) == [
        "answer at target FSR 0.2 and 0.3: 1 variable holds up alone, and others only as a group",
        "alone: lcavol",
        "at least one of: pgg45, gleason",
        "Expect about 0.2 of these 2 findings to be false (estimated FSR 0.12).",
        "The ranked list at 0.3 holds 2 variables (estimated FSR 0.25): lcavol, and also pgg45.",
        "The lasso selects 3 variables (estimated FSR 0.05): lcavol, and also svi, lweight.",
        "at 0.1: 1 variable holds up alone (estimated FSR 0.00)",
    ]


@pytest.mark.parametrize(
    ("evidence", "words"), [(0.005, "is evidence"), (0.4, "no clear evidence")]
)
def test_an_empty_answer_gives_the_evidence_and_what_came_closest(
    estimate, make_ranking, evidence, words
):
    scores = {"age": (0.35, 0.6), "lcp": (0.3, 0.7)}
    for lists, closest in [
        ({}, "age (probability 0.35), at an estimated FSR of 0.60"),
        (
            {0.42: [["age", "lcp"]]},
            "group of age, lcp (probability 0.65), at an estimated FSR of 0.42",
        ),
    ]:
        ranking = make_ranking(estimate.path.names, scores, lists, evidence)
        (answer,) = ranking_answers(ranking, labelled(estimate, 0.9), TARGETS)
        assert answer.heading == "Nothing holds up"
        assert words in answer.remarks[0]
        assert f"p = {evidence}" in answer.remarks[0]
        assert closest in answer.remarks[1]
        assert answer.remarks[2:] == ["The lasso selects nothing either."]


def test_a_list_beside_an_empty_answer_is_only_a_lead(estimate, make_ranking):
    ranking = make_ranking(estimate.path.names, {"age": (0.4, 0.12)}, {})
    (answer,) = ranking_answers(ranking, estimate, [0.2])
    assert answer.remarks[2] == "The ranked list holds 1 variable (estimated FSR 0.12): age."
    assert answer.remarks[3].startswith("Take these as leads")


def test_without_a_ranking_the_lasso_answers(estimate):
    assert text({"cv": estimate}, None, TARGETS) == [
        "answer at target FSR 0.1, 0.2 and 0.3: lcavol, svi, lweight",
        "About 0.2 expected to be false (estimated FSR 0.05).",
    ]
    _, why = text({"cv": labelled(estimate, np.linspace(0.5, 1, 100))}, None, TARGETS)
    assert "The closest holds lcavol, at 0.505. Cross-validation suggests that there is" in why


@pytest.mark.parametrize(
    ("method", "fsr", "se", "warns"),
    [
        ("posterior", 0.35, 0.02, True),
        ("posterior", 0.35, 0.2, False),  # within error
        ("posterior", 0.19, 0.02, False),  # within the target
        ("posterior", np.nan, 0.02, False),
        ("permutation", 0.35, 0.02, False),
    ],
)
def test_a_clearly_worse_posterior_label_is_a_warning(estimate, method, fsr, se, warns):
    estimates = {"cv": estimate, "other": labelled(estimate, fsr, se, method)}
    warnings = screening_warnings(estimates, [0.2])
    assert ["0.35 instead of 0.05 at target 0.2" in each for each in warnings] == [True] * warns
    assert text(estimates, None, [0.2])[-1].startswith("warning") == warns


def test_the_words_import_no_slow_library():
    code = (
        "import sys, pseudofsr.report.answer;"
        "assert not {'jinja2', 'matplotlib', 'numba', 'pandas', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_barely_probable_variable_is_marked(estimate, make_ranking):
    scores = {"lcavol": (1, 0), "svi": (0.55, 0.1)}
    ranking = make_ranking(estimate.path.names, scores, {0.1: [["lcavol"], ["svi"]]})
    assert "Only a little more likely than not: svi." in text({"cv": estimate}, ranking, TARGETS)
