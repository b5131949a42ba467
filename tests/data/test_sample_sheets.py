import io

import pandas as pd
import pytest

from pseudofsr.data.ingest import read_dataset
from pseudofsr.errors import InputError

MATRIX = "gene,s1,s2,s3,s4\ng1,1,2,4,8\ng2,4,2,16,1\n"
SHEET = "name,y,age,batch\ns3,3.5,47,a\nS1,1.5,50,b\ns4,4.5,70,a\ns2,2.5,61,b\n"


@pytest.fixture
def joined(read, write):
    def joined(matrix=MATRIX, sheet=SHEET, orientation="variables_in_rows", **settings):
        return read(matrix, samples=write(sheet, "sheet.csv"), orientation=orientation, **settings)

    return joined


def test_join_is_by_id_and_takes_only_the_outcome(joined):
    data = joined()
    assert (data.variables, data.samples) == (["g1", "g2"], ["s1", "s2", "s3", "s4"])
    assert data.X.T.tolist() == [[1, 2, 4, 8], [4, 2, 16, 1]]
    assert data.y.tolist() == [1.5, 2.5, 3.5, 4.5]
    assert list(data.checksums) == ["data.csv", "sheet.csv"]


def test_a_covariate_keeps_the_description_that_its_sheet_gives(read, tmp_path):
    sheet, titles = tmp_path / "sheet.dta", {"age": "Age in years"}
    pd.read_csv(io.StringIO(SHEET)).to_stata(sheet, write_index=False, variable_labels=titles)
    data = read(MATRIX, samples=sheet, orientation="variables_in_rows", covariates=["age"])
    assert data.labels == ["", "", "Age in years"]


def test_covariates_are_not_transformed(joined):
    data = joined(covariates=["Age", "batch"], transform="log2")
    assert data.variables == ["g1", "g2", "age", "batch=b"]
    assert data.X[0].tolist() == [0, 2, 50, 1]


def test_unmatched_ids_are_named_on_both_sides(joined, note):
    sheet = SHEET.replace("s2", "s9")
    with pytest.raises(InputError, match=r"no row in .*'s2'\. Only in .*'s9'.*`missing: drop`"):
        joined(sheet=sheet)
    data = joined(sheet=sheet, missing="drop")
    assert (data.y.tolist(), data.X[:, 0].tolist()) == ([1.5, 3.5, 4.5], [1, 4, 8])
    assert note(data, "unmatched_samples").items == ("s2",)
    assert note(data, "unmatched_sheet_rows").items == ("s9",)


def test_dropping_incomplete_samples_keeps_both_files_in_step(joined):
    data = joined(sheet=SHEET.replace("50", "NA"), covariates="age", missing="drop")
    assert data.X.tolist() == [[2, 2, 61], [4, 16, 47], [8, 1, 70]]
    assert data.y.tolist() == [2.5, 3.5, 4.5]


def test_repeated_ids_stop_a_join(joined):
    with pytest.raises(InputError, match="more than once: 's3'"):
        joined(sheet=SHEET + "s3,9,1,a\n")


@pytest.mark.parametrize("id", [None, "patient"])
def test_samples_in_rows_with_ids_that_look_like_numbers(joined, id):
    matrix = "x,patient\n5,07\n3,7\n9,12345678901234567891\n"
    sheet = "y,patient\n3,12345678901234567891\n2,7\n1,07\n"
    data = joined(matrix, sheet, "samples_in_rows", id=id)
    assert (data.variables, data.y.tolist()) == (["x"], [1, 2, 3])


def test_row_numbers_never_serve_for_a_join(joined):
    sheet = ",y\n1,5\n2,6\n3,8\n"
    with pytest.raises(InputError, match="no column of ids"):
        joined(",x\n1,5\n2,3\n3,9\n", sheet, "samples_in_rows")
    with pytest.raises(InputError, match=r"No column of .* holds the samples' ids"):
        joined("gene,3,1,2\ng,1,2,4\n", sheet)


def test_two_columns_of_ids_need_a_choice(joined):
    sheet = "own,twin,y\ns1,s2,1\ns2,s1,2\ns3,s4,3\ns4,s3,4\n"
    with pytest.raises(InputError, match="'own' and 'twin' could each"):
        joined(sheet=sheet)
    assert joined(sheet=sheet, id="twin").y.tolist() == [2, 1, 4, 3]


def test_columns_that_describe_the_variables(joined, note):
    matrix = "gene,symbol,s1,s2,length,s3,s4\ng1,TP53,1,2,900,4,8\ng2,MYC,4,2,700,16,1\n"
    assert note(joined(matrix), "dropped_annotation").items == ("symbol", "length")
    data = joined(matrix, exclude="length")
    assert data.X.T.tolist() == [[1, 2, 4, 8], [4, 2, 16, 1]]
    assert note(data, "dropped_annotation").items == ("symbol",)


def test_matrix_from_write_table(joined):
    assert joined(MATRIX.removeprefix("gene,").replace(",", "\t")).variables == ["g1", "g2"]


def test_outcome_as_a_row(read):
    data = read(MATRIX + "y,ALL,AML,AML,ALL\n", orientation="variables_in_rows")
    assert (data.variables, data.y.tolist()) == (["g1", "g2"], [0, 1, 1, 0])


def test_places_are_those_of_the_file(joined):
    with pytest.raises(InputError, match=r"'n.d.' in row 3 \('g2'\), column 's3'"):
        joined(MATRIX.replace("16", "n.d."))


def test_an_outcome_in_both_files_must_agree(joined):
    with pytest.raises(InputError, match="they disagree"):
        joined(MATRIX + "y,1,2,3,4\n")


def test_labels(read, write):
    labels = write(",probe,meaning\n0,G1,Zyxin\n1,arm,Treatment\n2,other,Unused\n", "labels.csv")
    data = read("y,g1,g2,arm\n1,5,3,a\n2,3,4,b\n4,1,9,a\n", labels=labels)
    assert data.labels == ["Zyxin", "", "Treatment=b"]


def test_a_label_for_the_outcome_is_not_taken_for_the_header(read, write):
    labels = write("name,meaning\nx,Dose\ny,Response\n", "labels.csv")
    assert read("y,x\n1,5\n2,3\n4,1\n", labels=labels).labels == ["Dose"]


def test_a_row_of_totals_is_not_a_gene(write):
    matrix = write("gene,a,b,c,d\ng1,1,5,2,7\ng2,4,1,3,3\nTotal,5,6,5,10\n")
    sheet = write("id,y\na,1.5\nb,2.5\nc,0.2\nd,4\n", "sheet.csv")
    data = read_dataset(matrix, orientation="variables_in_rows", samples=sheet, response="y")
    assert data.variables == ["g1", "g2"]


def header(ids):
    return MATRIX.replace("s1,s2,s3,s4", ",".join(ids))


def keyed(keys):
    return {"name": keys[::-1], "y": [4, 3, 2, 1]}


@pytest.mark.parametrize(
    ("own", "key"),
    [
        ("A.{}.x", "A-{}-x"),
        ("X{}b", "{}b"),
        ("B-{}", "B.{}"),
        ("TCGA-AB-000{}-01A-11R", "TCGA-AB-000{}"),
        ("TCGA.AB.000{}.01", "TCGA-AB-000{}"),
        ("TCGA-AB-000{}", "TCGA-AB-000{}-01"),
        ("/data/run 1/S{}.bam", "S{}"),
        ("C:\\data\\{}.CEL.gz", "{}"),
        ("S{}/accepted_hits.bam", "S{}"),
        ("S{}Aligned.sortedByCoord.out.bam", "S{}.fastq.gz"),
    ],
)
def test_ids_that_nearly_match(joined, note, own, key):
    matrix = header(own.format(at) for at in (1, 2, 3, 4))
    sheet = keyed([key.format(at) for at in (1, 2, 3, 4)])
    data = joined(matrix, sheet, orientation=None)
    assert data.y.tolist() == [1, 2, 3, 4]
    assert note(data, "matched_ids").items[0] == f"{own.format(1)} = {key.format(1)}"
    with pytest.raises(InputError, match="No column of"):
        joined(matrix, sheet, exact_ids=True)


@pytest.mark.parametrize(
    ("ids", "keys"),
    [
        (["S10", "S20", "S30", "S40"], ["S1", "S2", "S3", "S4"]),
        (["S1_T", "S2_T", "S3_T", "S4_T"], ["S1_N", "S2_N", "S3_N", "S4_N"]),
        (["a", "b", "c", "d_2"], ["a", "b", "c", "d"]),
        (["a", "b", "c", "d+"], ["a", "b", "c", "d-"]),
    ],
)
def test_ids_of_other_samples_do_not_match(joined, ids, keys):
    with pytest.raises(InputError, match=r"No column of|with no row in"):
        joined(header(ids), keyed(keys))


def test_tumour_and_normal_of_one_patient_stop_the_join(joined):
    ids = ["P1-01", "P2-01", "P3-01", "P1-11"]
    sheet = {"name": ["P1", "P2", "P3"], "y": [1, 2, 3]}
    with pytest.raises(InputError, match="not one to one: 'P1-01', 'P1-11' would go with 'P1'"):
        joined(header(ids), sheet, missing="drop")
    assert joined(header(ids), sheet, exclude="*-11").samples == ids[:3]


def test_annotation_may_stand_anywhere_and_name_the_variables(joined):
    matrix = (
        "s1,s2,Chr,s3,s4,gene_id,fold change,alias\n1,2,X,4,8,g1,0.5,TP53\n4,2,7,16,1,g2,2,MYC\n"
    )
    data = joined(matrix)
    assert (data.variables, data.X.T.tolist()) == (["g1", "g2"], [[1, 2, 4, 8], [4, 2, 16, 1]])
    assert joined(matrix, variable_names="alias").variables == ["TP53", "MYC"]


def test_a_sample_named_like_annotation_stays_a_sample(joined):
    assert joined(
        header(["start", "a", "b", "end"]), keyed(["start", "a", "b", "end"])
    ).X.shape == (4, 2)


def test_median_leaves_out_unmatched_samples_and_no_others(joined):
    data = joined(MATRIX.replace("16", "NA"), SHEET.replace("s2", "s9"), missing="median")
    assert (data.samples, data.X[:, 1].tolist()) == (["s1", "s3", "s4"], [4, 2.5, 1])


def test_the_sheet_has_reading_settings_of_its_own(joined):
    sheet = "a:b\nwho:s4:s3:s2:s1\ny:0,5:0:-1:2\nnote:é:é:é:é\n".encode("cp850")
    settings = {
        "samples_delimiter": ":",
        "samples_header_row": 2,
        "samples_orientation": "variables_in_rows",
        "samples_decimal": ",",
        "samples_encoding": "cp850",
        "samples_na_values": -1,
    }
    data = joined(sheet=sheet, na_values=0, missing="drop", **settings)
    assert data.y.tolist() == [2, 0, 0.5]
    with pytest.raises(InputError, match="`samples_sheet` does not apply"):
        joined(samples_sheet="Data")
    assert (
        joined(sheet="own,twin,y\ns1,s2,1\ns2,s1,2\ns3,s4,3\ns4,s3,4\n", samples_id="twin").y[0]
        == 2
    )
