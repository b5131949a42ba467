"""The files of repositories and omics tools open as they come, with no word on orientation."""

import gzip
import io
import tarfile

import numpy as np
import pytest

from pseudofsr.errors import InputError

IDS = ["s1", "s2", "s3", "s4"]
GENES = {"g1": [10, 0, 30, 25], "g2": [2, 50, 7, 9], "g3": [40, 31, 33, 0]}
VALUES = list(GENES.values())
Y = [1.5, 2.5, 0.5, 4]


def tabs(*rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def matrix(corner="gene", ids=IDS, genes=GENES):
    return tabs([corner, *ids], *([name, *values] for name, values in genes.items()))


@pytest.fixture
def with_sheet(read, write):
    def with_sheet(content, ids=IDS, **settings):
        return read(content, samples=write({"who": ids[::-1], "y": Y[::-1]}, "s.csv"), **settings)

    return with_sheet


def assert_whole(data, variables=tuple(GENES)):
    assert (data.variables, data.X.T.tolist(), data.y.tolist()) == (list(variables), VALUES, Y)


GEO_HEAD = tabs(
    ["!Series_title", '"A study, of; things"'],
    [],
    ["!Sample_title", *(f'"{name}"' for name in IDS)],
    ["!Sample_geo_accession", '"GSM1"', '"GSM2"', '"GSM3"', '"GSM4"'],
    ["!Sample_status", *['"Public on Jan 01 2020"'] * 4],
    ["!Sample_characteristics_ch1", '"y: 1.5"', '"age: 61"', '"y: 0.5"', '"y: 4; age: 70"'],
    ["!Sample_characteristics_ch1", '"age: 50"', '"y: 2.5"', '"age: NA"', '""'],
    ["!Sample_characteristics_ch1", *['"status: tumor"', '"status: adjacent normal"'] * 2],
    ["!series_matrix_table_begin"],
)
GEO_IDS = ['"GSM1"', '"GSM2"', '"GSM3"', '"GSM4"']
GEO = GEO_HEAD + matrix('"ID_REF"', GEO_IDS) + "!series_matrix_table_end\n"


@pytest.mark.parametrize(
    "form", [str, lambda text: gzip.compress(text.replace("\n", "\r\n").encode())]
)
def test_geo_characteristics_are_found_by_name_in_each_cell(read, form):
    assert_whole(read(form(GEO)))
    data = read(form(GEO), response="status", covariates="age", missing="median")
    assert (data.y.tolist(), data.X[:, 3].tolist()) == ([1, 0, 1, 0], [50, 61, 61, 70])


def test_geo_without_measurements_is_a_sample_sheet(read, write):
    text = GEO_HEAD + tabs(['"ID_REF"', *GEO_IDS]) + "!series_matrix_table_end\n"
    with pytest.raises(InputError, match="this file as `samples`"):
        read(text)
    assert_whole(read(matrix(""), samples=write(text, "series.txt")))


def test_geo_errors_name_the_files_own_rows(read):
    with pytest.raises(InputError, match="cut short"):
        read(GEO[: GEO.index("g3")])
    with pytest.raises(InputError, match=r"'x' in row 12 \('g2'\), column 'GSM2'"):
        read(GEO.replace("\t50\t", "\tx\t"))


PATIENTS = [f"TCGA-AB-000{at}" for at in range(4)]
CLINICAL = tabs(
    ["#Patient Identifier", "OS_STATUS", "Overall Survival (Months)", "Age", "Disease Free"],
    ["#Identifier, unique", "Status", "Months since diagnosis", "Age", "Since treatment"],
    ["#STRING", "STRING", "NUMBER", "NUMBER", "STRING"],
    ["#1", 1, 1, 1, 1],
    ["PATIENT_ID", "OS_STATUS", "OS_MONTHS", "AGE", "DFS_STATUS"],
    [PATIENTS[0], "1:DECEASED", 5, 60, "1:Recurred/Progressed"],
    [PATIENTS[1], "0:LIVING", 2, 71, "[Not Available]"],
    [PATIENTS[2], "1:DECEASED", 9, 55, "0:DiseaseFree"],
    [PATIENTS[3], "0:LIVING", 4, 48, "0:DiseaseFree"],
)
SURVIVAL = [[5, 1], [2, 0], [9, 1], [4, 0]]
OS = {"time": "OS_MONTHS", "event": "OS_STATUS"}


def test_cbioportal(read, write):
    assert read("Downloaded in May\n" + CLINICAL, **OS).y.tolist() == SURVIVAL
    alone = read(CLINICAL, **OS)
    assert (alone.variables, alone.y.tolist(), alone.samples) == (["AGE"], SURVIVAL, PATIENTS)
    text = tabs(
        ["Hugo_Symbol", "Entrez_Gene_Id", *(f"{name}-01" for name in PATIENTS)],
        *([name, 900 + at, *values] for at, (name, values) in enumerate(GENES.items())),
    )
    data = read(text, samples=write(CLINICAL, "clinical.txt"), **OS)
    assert (data.X.T.tolist(), data.y.tolist()) == (VALUES, SURVIVAL)
    named = read(
        text, samples=write(CLINICAL, "clinical.txt"), variable_names="Entrez_Gene_Id", **OS
    )
    assert named.variables == ["900", "901", "902"]
    unnamed = read(text.replace("g2", ""), samples=write(CLINICAL, "clinical.txt"), **OS)
    assert unnamed.variables == ["g1", "901", "g3"]


def test_a_header_may_start_with_a_hash(read):
    assert read("# made by hand\n#id,y,x\na,u,p\nb,v,q\nc,u,q\nd,v,q\n").variables == ["x=q"]


def test_xena(read, write):
    rows = [[f"{name}-01", name, e, t] for name, (t, e) in zip(PATIENTS, SURVIVAL, strict=True)]
    sheet = tabs(
        ["sample", "_PATIENT", "OS", "OS.time"], [f"{PATIENTS[0]}-11", *rows[0][1:]], *rows
    )
    settings = {"samples": write(sheet, "survival.txt"), "time": "OS.time", "event": "OS"}
    for suffix in ("-01", "-01A"):
        data = read(matrix("sample", [name + suffix for name in PATIENTS]), **settings)
        assert (data.X.T.tolist(), data.y.tolist()) == (VALUES, SURVIVAL)
    paired = [f"{PATIENTS[0]}-11", *(f"{name}-01" for name in PATIENTS[:3])]
    with pytest.raises(InputError, match="not independent"):
        read(matrix("sample", paired), **settings)


@pytest.mark.parametrize("time", ["days_to_death", "days_to_last_follow_up"])
def test_gdc_clinical_has_a_row_per_treatment_and_two_times(read, write, time):
    header = [
        "case_submitter_id",
        "vital_status",
        "days_to_death",
        "days_to_last_follow_up",
        "given",
    ]
    rows = [
        [name, *(("Dead", t, "'--") if e else ("Alive", "'--", t)), treatment]
        for name, (t, e) in zip(PATIENTS, SURVIVAL, strict=True)
        for treatment in ("drug", "radiation")
    ]
    text, settings = tabs(header, *rows), {"time": time, "event": "vital_status"}
    data = read(matrix(ids=PATIENTS), samples=write(text, "clinical.tsv"), **settings)
    assert data.y.tolist() == SURVIVAL
    with pytest.raises(InputError, match="not independent"):
        read(text, **settings)


def archive(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def star(sample):
    return "# gene-model: GENCODE v36\n" + tabs(
        ["gene_id", "gene_name", "gene_type", "unstranded", "tpm_unstranded"],
        ["N_unmapped", "", "", 900 + sample, ""],
        *([g, g.upper(), "lncRNA", row[sample], row[sample] / 2] for g, row in GENES.items()),
    )


def htseq(sample):
    return tabs(*([g, row[sample]] for g, row in GENES.items()), ["__no_feature", 900 + sample])


def test_archives_of_one_file_per_sample(with_sheet):
    files = {f"uuid{at}/{name}.tsv": star(at).encode() for at, name in enumerate(IDS)}
    cart = archive({"MANIFEST.txt": b"id\tfilename\n", **files})
    assert_whole(with_sheet(cart))
    data = with_sheet(cart, assay="tpm_unstranded", variable_names="gene_name")
    assert (data.variables, (2 * data.X.T).tolist()) == (["G1", "G2", "G3"], VALUES)
    files = {
        f"{name}_counts.txt.gz": gzip.compress(htseq(at).encode()) for at, name in enumerate(IDS)
    }
    assert_whole(with_sheet(archive(files)))
    with pytest.raises(InputError, match="same genes"):
        with_sheet(archive(files | {"s5.txt": htseq(0).replace("g2", "g9").encode()}))


def test_featurecounts(with_sheet):
    text = '# Program:featureCounts v2.0.1; Command:"featureCounts" "-a" "genes.gtf"\n' + tabs(
        [
            "Geneid",
            "Chr",
            "Start",
            "End",
            "Strand",
            "Length",
            *(f"bam/{s}.sorted.bam" for s in IDS),
        ],
        ["g1", "1;1;1", "5;50;90", "9;70;99", "+;+;+", 36, *VALUES[0]],
        ["g2", 1, 200, 900, "-", 701, *VALUES[1]],
        ["g3", "X", 10, 20, "-", 11, *VALUES[2]],
    )
    assert_whole(with_sheet(text))


@pytest.mark.parametrize(
    "name",
    [
        "__no_feature",
        "X__ambiguous",
        "N_multimapping",
        "alignment_not_unique",
        "CON__P02768",
        "REV__Q9",
    ],
)
def test_rows_that_are_no_variables_do_not_count_towards_the_total(with_sheet, note, name):
    text = matrix(genes=GENES | {name: [900, 100, 500, 700]})
    data = with_sheet(text, transform="log_cpm")
    counts = np.array(VALUES).T
    np.testing.assert_allclose(2**data.X - 1, counts / counts.sum(axis=1)[:, None] * 1e6)
    assert note(data, "dropped_non_variable").items == (name,)
    assert with_sheet(text, keep=name).variables[-1] == name


def test_maxquant(with_sheet, note):
    quantities = [f"{kind} {name}" for kind in ("Intensity", "LFQ intensity") for name in IDS]
    header = ["Protein IDs", "Gene names", "Peptides s1", "Intensity", *quantities]
    rows = [
        [g, g.upper(), 3, 99, *(2 * v for v in row), *row, "", "", 0] for g, row in GENES.items()
    ]
    rows += [
        ["P7", "KRT1", 3, 99, *range(8), "", "+", 1],
        ["REV__P8", "", 3, 9, *range(8), "+", "", 2],
    ]
    rows[0][-1] = "1;" * 100_000
    text = tabs([*header, "Reverse", "Potential contaminant", "Evidence IDs"], *rows)
    data = with_sheet(text)
    assert_whole(data)
    assert data.labels == ["G1", "G2", "G3"]
    assert note(data, "dropped_non_variable").items == ("P7", "REV__P8")
    assert_whole(with_sheet(text, ids=quantities[4:]))
    assert (with_sheet(text, assay="Intensity").X.T / 2).tolist() == VALUES


GCT = "#1.2\n3\t4\n" + tabs(["NAME", "Description", *IDS], *([g, 7, *v] for g, v in GENES.items()))


@pytest.mark.parametrize("labels", ["ALL AML AML ALL", "0 1 1 0", "1\t2\t2\t1"])
def test_gct_with_cls(read, write, note, labels):
    settings = {"samples": write(f"4 2 1\n# ALL AML\n{labels}\n", "a.cls"), "response": "class"}
    data = read(GCT, **settings)
    assert (data.X.T.tolist(), data.y.tolist()) == (VALUES, [0, 1, 1, 0])
    assert data.outcome.startswith("class: AML")
    assert note(data, "paired_by_position").warning
    assert read(GCT, exclude="s1", **settings).y.tolist() == [1, 1, 0]


@pytest.mark.parametrize(
    ("gct", "cls", "message"),
    [
        (GCT, "4 2 1\n# ALL AML\n1 0 0 1\n", "Programs differ"),
        (GCT, "3 2 1\n# ALL AML\n0 1 1\n", "4 samples, but .* 3 values"),
        (GCT[: GCT.index("g3")], "4 2 1\n# ALL AML\n0 1 1 0\n", "announces 3 variables"),
    ],
    ids=["ambiguous", "too few", "cut short"],
)
def test_gct_or_cls_that_could_be_misread(read, write, gct, cls, message):
    with pytest.raises(InputError, match=message):
        read(gct, samples=write(cls, "a.cls"), response="class")


def test_numeric_cls_and_gct_with_its_own_phenotypes(read, write):
    assert_whole(read(GCT, samples=write("#numeric\n#y\n1.5 2.5 0.5 4\n", "a.cls")))
    rows = [
        ["id", "a", "b", *IDS],
        ["y", "na", "na", *Y],
        *([g, 1, "x", *v] for g, v in GENES.items()),
    ]
    assert_whole(read("#1.3\n3\t4\t2\t1\n" + tabs(*rows)))


def test_plink(read, write, note):
    text = (
        "FID IID PAT MAT SEX PHENOTYPE rs1_A\n"
        "7 1 0 0 1 2 0\n7 2 0 0 2 1 1\n8 1 5 6 0 1 2\n"
        "9 1 0 0 2 2 NA\n6 1 0 0 1 -9 1\n5 1 0 0 2 0 1\n"
    )
    data = read(text, response="PHENOTYPE", missing="median")
    assert (data.variables, data.y.tolist()) == (["SEX", "rs1_A"], [1, 0, 0, 1])
    assert (data.samples, data.X[:, 0].tolist()) == (["7_1", "7_2", "8_1", "9_1"], [1, 2, 2, 2])
    assert note(data, "relatives").items == ("7",)
    sheet = write({"who": data.samples, "y": Y}, "sheet.csv")
    assert read(text, samples=sheet, missing="median").variables == ["SEX", "rs1_A"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"##fileformat=VCFv4.2\n", "VCF.*plink2 --vcf"),
        (b"\x6c\x1b\x01\xff", r"PLINK \.bed.*--export A"),
        (b"%%MatrixMarket matrix coordinate", "Matrix Market.*write_h5ad"),
        (b"^DATABASE = GeoMiame\n", "SOFT.*series matrix"),
        (b"MATLAB 5.0 MAT-file", "MATLAB.*writetable"),
        (b"<!DOCTYPE html><html>", "web page"),
        (star(0), "one sample.*tar czf"),
        (htseq(0), "one sample.*tar czf"),
        (tabs(["g1", 1, 2], ["g2", 3, 4], ["__no_feature", 5, 6]), "without a header"),
        (archive({"study/meta_study.txt": b"type_of_cancer: brca\n"}), "Unpack it"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_is_named_with_a_way_out(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_raw_counts_draw_a_note_until_a_transform_is_named(with_sheet, note):
    assert "log_cpm" in note(with_sheet(matrix()), "raw_counts").message
    genotypes = {"a": [0, 1, 2, 1], "b": [2, 0, 0, 1]}
    for data in (with_sheet(matrix(), transform="none"), with_sheet(matrix(genes=genotypes))):
        assert all(note.kind != "raw_counts" for note in data.notes)


def test_the_filter_comes_before_missing_values_and_ignores_the_outcome(read, note):
    columns = {
        "a": [1, 2, 0, 4],
        "zeros": [0, 0, 0, 4],
        "gaps": ["", "", 1, ""],
        "w": ["", "", "", "x"],
    }
    for y in (Y, Y[::-1], [1, 2, 4, ""]):
        data = read({"y": y, **columns}, min_present=0.75, missing="drop")
        assert (data.variables, note(data, "dropped_sparse").items) == (
            ["a"],
            ("zeros", "gaps", "w"),
        )
    assert read({"y": Y, **columns}, min_present=0.75, keep="zeros").variables == ["a", "zeros"]


def test_log_cpm_refuses_logarithms(with_sheet):
    with pytest.raises(InputError, match=r"needs counts, but row 2 \('a'\), column 's2' is -1"):
        with_sheet(matrix(genes={"a": [1, -1, 2, 3], "b": [3, 1, 2, 2]}), transform="log_cpm")


@pytest.mark.parametrize(
    ("names", "labels", "y", "warns"),
    [
        ("tumor normal", "A B B A", [1, 0, 0, 1], True),
        ("tumor normal", "T N N T", [1, 0, 0, 1], True),
        ("1 0", "0 1 1 0", [1, 0, 0, 1], True),
        ("Tumor Normal", "normal tumor tumor normal", [0, 1, 1, 0], False),
        ("0 1", "0 1 1 0", [0, 1, 1, 0], False),
    ],
)
def test_cls_labels_take_the_names_in_order(read, write, names, labels, y, warns):
    data = read(GCT, samples=write(f"4 2 1\n# {names}\n{labels}\n", "a.cls"), response="class")
    assert data.y.tolist() == y
    assert any(note.kind == "class_names" and note.warning for note in data.notes) == warns


def test_cls_initials_in_the_other_order_are_refused(read, write):
    with pytest.raises(InputError, match="Programs differ"):
        read(GCT, samples=write("4 2 1\n# tumor normal\nN T T N\n", "a.cls"), response="class")


@pytest.mark.parametrize(
    ("channel", "gap"), [("ch2", ""), ("ch2", "y:"), ("ch1", "y: "), ("ch1", "")]
)
def test_a_gap_in_geo_is_not_filled_from_a_namesake(read, note, channel, gap):
    head = tabs(
        ["!Sample_geo_accession", *GEO_IDS],
        ["!Sample_characteristics_ch1", "y: 1.5", gap, "y: 0.5", "y: 4"],
        [f"!Sample_characteristics_{channel}", "y: 21", "y: 22.5", "y: 27", "y: 24"],
        ["!series_matrix_table_begin"],
    )
    content = head + GEO.removeprefix(GEO_HEAD)
    data = read(content, missing="drop")
    assert data.y.tolist() == [1.5, 0.5, 4]
    assert (
        f"'y (2)' from characteristics_{channel}" in note(data, "repeated_characteristic").message
    )
    assert read(content, response="y (2)").y.tolist() == [21, 22.5, 27, 24]
