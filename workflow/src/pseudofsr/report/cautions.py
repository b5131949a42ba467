"""The warnings that stand beside the answer."""

from collections.abc import Mapping, Sequence

from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.results import doubts
from pseudofsr.results.estimate import FSREstimate


def leading_warnings(analysis: AnalysisData, targets: Sequence[float]) -> list[str]:
    """The warnings on the data, the findings, the outside cohort and the lasso's labels."""
    warnings = [
        *(note for note in analysis.data.notes if note.warning),
        *(analysis.ranking.warnings if analysis.ranking else ()),
        *(f"Outside cohort: {note}" for note in analysis.cohort_notes),
        *analysis.lasso.notes_at(targets),
        *screening_warnings(analysis.estimates, targets),
    ]
    return list(dict.fromkeys(warnings))


def screening_warnings(estimates: Mapping[str, FSREstimate], targets: Sequence[float]) -> list[str]:
    """A warning if posterior screening labels a chosen model clearly worse than the headline."""
    (name, headline), *others = estimates.items()
    checks = [each for _, each in others if each.screening.settings["method"] == "posterior"]
    if not checks:
        return []
    choices = [headline.choose(target) for target in sorted(set(targets))]
    clashes = [
        f"{worse:.2f} instead of {choice.label:.2f} at target {choice.target:g}"
        for choice in choices
        if (worse := doubts.clearly_worse_label(headline, checks[0], choice)) is not None
    ]
    if not clashes:
        return []
    return [
        "The lasso's label may be too low. At the same penalty, posterior screening gives an FSR "
        f"of {'; '.join(clashes)}. This can happen when the screening `{name}` keeps look-alikes "
        "of the true variables, so rely on the higher figure."
    ]
