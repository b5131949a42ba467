"""A cluster and the ridge, as an analysis shows and stores them."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pseudofsr
from pseudofsr.model.model import Model
from pseudofsr.project.steps import validate_cohort
from pseudofsr.report.answer import answer_at
from pseudofsr.report.clusters import heat_map
from pseudofsr.store import tables
from pseudofsr.store.ranking import read_one_ranking, write_findings, write_ranking
from pseudofsr.validate import chosen_models
from reference import module, respond


def genes(seed):
    X, signs = module(60, 600, 90, seed)
    eta = X[:, :90] @ signs
    y = respond("cox", 0.9 * eta / eta.std(), np.random.default_rng(seed + 10))
    return pd.DataFrame(X).add_prefix("=<b>'g\"").assign(days=y[:, 0], died=y[:, 1])


@pytest.fixture(scope="module")
def analysis():
    with warnings.catch_warnings(action="ignore"):
        return pseudofsr.fit(
            genes(0), time="days", event="died", replicates=2, n_lambdas=10,
            ranking_replicates=10, screenings={"cv": {"method": "cv", "repeats": 1}},
        )  # fmt: skip


@pytest.fixture(scope="module")
def cluster(analysis):
    return next(each for each in answer_at(analysis, 0.2).findings if each.is_cluster)


def test_it_is_shown_by_its_size_its_leader_and_its_mean(analysis, cluster):
    row = analysis.findings(0.2).set_index("variable").loc[cluster.name]
    members, ranking = row.members.split("; "), analysis.ranking
    leader = next(name for name in map(ranking.name, ranking.order) if name in members)
    assert cluster.name == f"cluster of {len(members)} led by {leader}"
    assert (row.unit, row.low > 1) == ("per SD of its mean", True)
    assert f"at least one of: {leader}, " in repr(analysis)


def test_the_picture_has_each_sample_beside_its_own_outcome(analysis, cluster):
    heat, table = heat_map(analysis, cluster), genes(0).set_index("days")
    table = table.loc[heat.outcome]
    assert np.corrcoef(heat.values[0], table[heat.names[0]])[0, 1] == pytest.approx(1)
    assert heat.kinds["event"].tolist() == (table.died == 1).tolist()
    assert (np.diff(table[cluster.names] / table[cluster.names].std() @ cluster.signs) > 0).all()


def test_a_cohort_that_lacks_some_genes_is_scored(analysis, cluster):
    cohort = genes(1).drop(columns=[cluster.names[-1], *genes(1).columns[100:118]])
    models = chosen_models(analysis.lasso, analysis.ranking, [0.2], None)
    scored, _ = validate_cohort(models, analysis.training, analysis.recipe, [cohort], [], ())
    scores = {row["model"]: row["value"] for row in scored.metrics}
    assert min(scores["average"], scores["groups"]) > 0.6
    assert any("lack 1 variable of the model with a cluster" in note for note in scored.notes)
    assert any("lack 19 variables of the average" in note for note in scored.notes)


def test_a_model_beside_one_with_a_cluster_may_lack_a_member(analysis, cluster):
    paired = analysis.training.refit(cluster.positions[:1]).beside(
        analysis.predictor("groups", 0.2)
    )
    with pytest.warns(pseudofsr.FSRWarning, match="lack 1 variable"):
        paired.columns_of(genes(1).drop(columns=cluster.names[-1]))


def test_its_share_of_filled_values_is_its_members_mean(analysis, cluster):
    filled = 0.5 * (np.arange(600) == cluster.positions[0])
    gappy = replace(analysis, data=replace(analysis.data, filled=filled))
    found = gappy.findings(0.2).set_index("variable")
    assert found.filled[cluster.name] == pytest.approx(0.5 / len(cluster.positions))


def test_the_page_draws_it_and_gives_its_members(analysis, cluster, visit, tmp_path):
    analysis.report(tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    assert page.locator("#clusters img:visible").count() == 1
    assert cluster.names[0] in page.inner_text("#clusters")
    for text in ("List", "CSV"):
        with page.expect_download() as download:
            page.locator("#clusters button:visible", has_text=text).click()
        download.value.save_as(tmp_path / text)
    assert (tmp_path / "List").read_text().splitlines() == cluster.names
    table = pd.read_csv(tmp_path / "CSV")
    assert table.variable.tolist() == [f"'{name}" for name in cluster.names]
    assert table.sign.tolist() == cluster.signs


def test_both_are_stored_whole(analysis, cluster, tmp_path, monkeypatch):
    ranking, labels = analysis.ranking, analysis.data.labels
    monkeypatch.setattr("pseudofsr.store.ranking.data_fingerprint", lambda _: 0)
    monkeypatch.setattr("pseudofsr.store.ranking.load_filled", lambda _: None)
    model = Model.from_arrays(analysis.data.X, analysis.data.y, "cox")
    write_ranking(tmp_path, ranking, labels, 0, model)
    stored = replace(read_one_ranking(tmp_path), training=ranking.training)
    pd.testing.assert_frame_equal(stored.effects(0.2), ranking.effects(0.2))
    for name, value in vars(ranking.dense).items():
        assert np.array_equal(getattr(stored.dense, name), value)
    write_findings(tmp_path, stored, [0.2], labels, "")
    members = [
        row for row in tables.read_rows(tmp_path / "groups.parquet", "groups") if row["sign"]
    ]
    assert [row["sign"] for row in members] == cluster.signs
