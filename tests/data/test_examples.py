import hashlib

import numpy as np

from pseudofsr.data.ingest import read_dataset


def test_prostate_has_its_typo_corrected(examples):
    path = examples / "prostate.csv"
    data = read_dataset(path, response="lpsa")
    assert (data.family, data.X.shape) == ("gaussian", (97, 8))
    assert data.X[31, data.variables.index("lweight")] == 3.8044
    assert data.X.flags.f_contiguous
    assert data.checksums == {"prostate.csv": hashlib.sha256(path.read_bytes()).hexdigest()}
    assert not any(note.warning for note in data.notes)


def test_gbsg2(examples):
    data = read_dataset(examples / "gbsg2.csv", time="time", event="cens")
    assert (data.family, data.X.shape, data.y[:, 1].sum()) == ("cox", (686, 9), 299)
    assert data.X[0].tolist() == [0, 70, 0, 21, 1, 0, 3, 48, 66]
    assert [data.variables[at] for at in data.positions(["tgrade"], "always")] == [
        "tgrade=II",
        "tgrade=III",
    ]
    assert not any(note.warning for note in data.notes)


def test_leukemia(examples):
    labels = examples / "leukemia_labels.csv"
    data = read_dataset(examples / "leukemia.csv", response="class", id="sample", labels=labels)
    assert data.X.shape == (38, 3051)
    assert data.outcome == "class: AML (11) against ALL (27)"
    assert data.labels[data.variables.index("X95735_at")] == "Zyxin"
    assert not any(note.warning for note in data.notes)


def test_full_leukemia_is_the_papers_matrix(golub_file, examples, note):
    data = read_dataset(
        golub_file,
        response="ALL.AML",
        positive="AML",
        transform="normal_scores",
        labels=examples / "leukemia_labels.csv",
    )
    assert (data.X.shape, data.y.sum()) == ((72, 7128), 25)
    assert note(data, "dropped_constant").items == ("HG2887-HT3031_at",)
    rows = [data.samples.index("39"), data.samples.index("40")]
    scores = data.X[rows, data.variables.index("AFFX-BioB-5_at")]
    np.testing.assert_allclose(scores, [-1.5336217, -0.8676096], atol=1e-7)
    assert sum(map(bool, data.labels)) == 3051
