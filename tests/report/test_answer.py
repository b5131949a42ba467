"""The answer's words, for rankings and curves that are written out by hand."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pseudofsr.model.separation import is_separated, separates_classes
from pseudofsr.report.answer import answer_at
from pseudofsr.report.cautions import screening_warnings
from pseudofsr.report.forest import effect_axis
from pseudofsr.report.loading import load
from pseudofsr.report.names import title_of
from pseudofsr.report.numbers import effect_figures
from pseudofsr.report.scores import CALIBRATION, advice
from pseudofsr.report.terminal import MOST_LINES, answer_lines


@pytest.fixture(scope="module")
def analysis(prostate):
    """The first three models with lcavol, svi and lweight are labelled 0.05, and the rest 0.9."""
    found = load(prostate)
    last = np.flatnonzero(found.path.n_selected == 3)[2]
    estimate = labelled(found.lasso, np.where(np.arange(100) <= last, 0.05, 0.9))
    return replace(
        found,
        estimates={"cv": estimate},
        data=replace(found.data, notes=[]),
        name="prostate",
        folder=Path(),
    )


@pytest.fixture
def ranked(analysis, make_ranking):
    def with_ranking(scores, lists, lasso_fsr=None, **more):
        estimate = analysis.lasso if lasso_fsr is None else labelled(analysis.lasso, lasso_fsr)
        ranking = make_ranking(analysis.data.variables, scores, lists, **more)
        return replace(analysis, ranking=ranking, estimates={"cv": estimate})

    return with_ranking


def labelled(estimate, fsr, se=0.01, method="cv"):
    curve = replace(estimate.curve, fsr=fsr + np.zeros(100), fsr_se=np.full(100, se))
    screening = replace(estimate.screening, settings={"method": method})
    return replace(estimate, curve=curve, screening=screening)


def terminal(analysis):
    return answer_lines(analysis)


def test_the_terminal_shows_the_middle_targets_findings(ranked):
    scores = {"lcavol": 1, "svi": 0.9, "lweight": 0.2, "pgg45": 0.5, "gleason": 0.3}
    lists = {0.0: [["lcavol"]], 0.12: [["lcavol"], ["svi"], ["gleason", "pgg45"]]}
    lines = terminal(ranked(scores, lists, interval=(0.5, 0, 1)))
    assert lines[:8] == [
        "prostate: 97 samples, 8 variables, linear regression",
        "  outcome: lpsa: numbers from -0.4308 to 5.583",
        "  answer at target FSR 0.2: 3 findings, about 0.3 expected to be false",
        "    finding           probability  difference  95 % interval",
        "    lcavol            >0.99        0.59        0.00 to 1.17   per SD",
        "    svi               0.90         0.50        0.00 to 1.00   1 vs 0",
        "    pgg45 or gleason  0.80         0.50        0.00 to 1.00   per SD",
        "  the paper's lasso: 3 variables at an estimated FSR of 0.05: lcavol, svi, lweight",
    ]
    assert " ".join(map(str.strip, lines[8:])) == (
        "The lasso adds lweight, with little support (probability 0.20), and misses pgg45 or "
        "gleason because a wrong pick among look-alikes counts as false; trust the findings, which "
        "weigh many models and not one. report: report.html"
    )


@pytest.mark.parametrize("is_empty", [False, True])
def test_the_terminal_keeps_to_its_lines_and_says_first_what_is_unsettled(ranked, is_empty):
    names = ranked({}, {}).data.variables
    lists = {0.5 if is_empty else 0.1: [[name] for name in names]}
    score = {"model": "average", "target": None, "metric": "r2", "value": 0.61, "se": 0.1}
    score |= dict.fromkeys(CALIBRATION)
    analysis = replace(
        ranked(dict.fromkeys(names, 0.6), lists, settled=False),
        metrics=[score | {"cohort": cohort} for cohort in ("cross_validation", "outside")],
    )
    lines = terminal(analysis)
    assert len(lines) == MOST_LINES == 12
    assert max(map(len, lines)) <= 100
    assert "not settled (raise `effort`)" in lines[2]
    assert "more in the report" in " ".join(lines)
    assert "model `average`, R² 0.61 (s.e. 0.10) in cross-validation" in " ".join(lines)


@pytest.mark.parametrize(
    ("findings", "words"),
    [
        ([["lcavol"], ["svi"], ["lweight"]], "The lasso agrees with the findings."),
        ([["lcavol"], ["svi", "lcp"], ["lweight"]], "agrees, but picks among look-alikes; trust"),
        ([["lcavol"]], "adds svi and lweight, with too little support for this target"),
        ([["lcavol"], ["svi"], ["lweight"], ["age"]], "misses age because its path reaches"),
        (
            [],
            "selects lcavol, svi and lweight (probability at most 0.50); take that only as a lead",
        ),
    ],
)
def test_the_lasso_is_compared_with_the_findings(ranked, findings, words):
    assert words in answer_at(ranked({"svi": 0.5}, {0.1: findings}), 0.2).comparison


def words_of(analysis):
    return " ".join(" ".join(terminal(analysis)).split())


@pytest.mark.parametrize(("evidence", "words"), [(0.005, "some signal"), (0.4, "no clear sign")])
def test_an_empty_answer_gives_the_evidence_and_what_came_closest(ranked, evidence, words):
    text = words_of(ranked({"age": 0.3, "lcp": 0.2}, {}, 0.9, evidence=evidence))
    assert words in text
    assert f"p = {evidence}" in text
    assert "candidate probability age 0.30 lcp 0.20" in text
    assert "the paper's lasso: nothing" in text


def test_no_sign_of_signal_is_never_said_beside_a_finding(ranked):
    text = words_of(ranked({"age": 0.35, "lcp": 0.3}, {0.42: [["age", "lcp"]]}, 0.9, evidence=0.4))
    assert "Target 0.45 gives 1 finding." in text
    assert "no clear sign" not in text


def test_a_probable_variable_that_is_no_finding_is_explained(ranked):
    text = words_of(ranked({"age": 0.97}, {0.42: [["age"]]}, 0.9, evidence=0.4))
    assert "too often in these data: the lowest estimated FSR of any findings is 0.42." in text


def test_the_headline_describes_these_findings_and_the_details_give_the_label(ranked):
    analysis = ranked({"svi": 0.83, "age": 0.4}, {0.004: [["svi"]], 0.19: [["svi"], ["age"]]})
    assert answer_at(analysis, 0.1).sentence == (
        "1 finding at target FSR 0.1: svi. It is false with probability 0.17."
    )
    assert "below 0.048 (20 replicates" in answer_at(analysis, 0.1).label
    answer = answer_at(analysis, 0.2)
    assert answer.sentence == (
        "2 findings at target FSR 0.2: svi; tentatively age. "
        "The expected number of false ones is about 0.8."
    )
    assert "0.190 (20 replicates, Monte Carlo error 0.010). It is a close call" in answer.label
    assert "age 0.40 tentative" in words_of(analysis)


def test_without_a_ranking_the_lasso_answers(analysis):
    assert answer_at(analysis, 0.2).sentence == (
        "The lasso selects 3 variables at an estimated FSR of 0.05: lcavol, svi and lweight."
    )
    estimate = labelled(analysis.lasso, np.linspace(0.5, 1, 100))
    why = " ".join(answer_at(replace(analysis, estimates={"cv": estimate}), 0.2).remarks)
    assert "holds lcavol, at an FSR of 0.505. Cross-validation suggests that there is" in why


@pytest.mark.parametrize(
    ("values", "as_ratios", "expected"),
    [
        ((-1234.5, -2000, 0), False, ["-1,234", "-2,000", "0"]),
        ((0.0012, -1e-9, 0.003), False, ["0.0012", "0.0000", "0.0030"]),
        ((3e-9, 0, 5e-9), False, ["3e-09", "0", "5e-09"]),
        ((-0.002, -0.003, 0), True, ["0.9980", "0.9970", "1.0000"]),
        ((3, -5, 90), True, ["20.1", "0.0067", "1.2e+39"]),
    ],
)
def test_effects_of_any_size_are_written_and_drawn(values, as_ratios, expected):
    assert effect_figures(values, as_ratios) == expected
    axis = effect_axis(values, as_ratios)
    assert 2 <= len(axis.ticks) <= 6
    for place, text in axis.ticks.items():
        assert axis.low <= place <= axis.high
        assert (np.log(float(text)) if as_ratios else float(text)) == pytest.approx(place)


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
def test_a_clearly_worse_posterior_label_is_a_warning(analysis, method, fsr, se, warns):
    estimate = analysis.lasso
    estimates = {"cv": estimate, "other": labelled(estimate, fsr, se, method)}
    warnings = screening_warnings(estimates, [0.2])
    assert ["0.35 instead of 0.05 at target 0.2" in each for each in warnings] == [True] * warns


@settings(derandomize=True, max_examples=300)
@given(st.floats(-12, 12), st.floats(-12, 12))
def test_a_ratio_axis_has_one_and_some_other_tick(low, high):
    ticks = effect_axis([round(low, 3), round(high, 3)], as_ratios=True).ticks
    assert "1" in ticks.values()
    assert 2 <= len(ticks) <= 6


def test_one_variable_separates_the_classes_when_the_linear_program_says_so():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(300):
        classes = np.arange(12) % rng.integers(2, 4)
        strata, size = np.arange(12) // 6 * rng.integers(2), classes.max() + 1
        x = np.round(rng.standard_normal(12) + rng.uniform(0, 3) * rng.permutation(size)[classes])
        # Each sample's own class must beat every other, by its slope and its stratum's intercept.
        design, own = np.column_stack([x, np.eye(2)[strata]]), np.eye(size)
        contrasts = [
            np.kron(own[c] - k, row) for row, c in zip(design, classes, strict=True) for k in own
        ]
        verdicts.append(is_separated(np.array(contrasts)))
        assert separates_classes(x, classes, strata) == verdicts[-1]
    assert 50 < sum(verdicts) < 250


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("", "p1"),
        ("p1 (endogenous control)", "p1"),
        ("Zyxin", "Zyxin (p1)"),
        ("CST3 Cystatin C (amyloid angiopathy and cerebral hemorrhage)", "CST3 Cystatin C (p1)"),
        ("Days from the first symptom to the first visit", "Days from the first symptom to… (p1)"),
    ],
)
def test_a_label_leads_and_the_name_stays(label, expected):
    assert title_of("p1", label) == expected


@pytest.mark.parametrize(
    ("auc", "brier", "words"),
    [
        (0.85, 0.12, "To predict, use the average"),
        (0.92, 0.12, "lasso at target 0.2 has the better AUC in cross-validation: 0.920 against"),
        (0.90, 0.09, "better Brier score in cross-validation: 0.090 against 0.100. That is within"),
        (0.99, 0.09, "more than one standard error"),
    ],
)
def test_the_average_is_advised_only_where_nothing_beats_it(auc, brier, words):
    scores = {("average", None): (0.9, 0.1), ("lasso", 0.2): (auc, brier)}
    metrics = [
        {"cohort": "cross_validation", "model": model, "target": target, "se": 0.03}
        | {"metric": metric, "value": value}
        for (model, target), values in scores.items()
        for metric, value in zip(("auc", "brier"), values, strict=True)
    ]
    assert words in advice(metrics)


def test_the_words_import_no_slow_library():
    code = (
        "import sys, pseudofsr.project.summary;"
        "assert not {'jinja2', 'matplotlib', 'numba', 'pandas', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
