"""Files that can be misread in silence, or that crash a library. Each test holds the right reading."""

import resource
import shlex
import shutil
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse
from advice import assert_advice_works
from running import BIN, Study, run
from wording import says

from aclasso.cli.fit import fit
from aclasso.errors import InputError
from aclasso.support.options import options_from
from aclasso.support.sparse import dense
from aclasso.tables.dataset import read_dataset, read_matrix
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.sources import files_read
from aclasso.tables.parse.unpack import guarded

SPECS = Path(__file__).parent / "inputs/specs"
SHEET = "--response-file olink_sheet.csv --response score"
ONOFF = "onoff_pg_matrix.tsv --transpose --response-file onoff_sheet.csv --response group --transform log"
MAXQUANT = "proteinGroups.txt --response-file clinic.csv --response time --event event"
QUICK = "--outer-folds 0 --out fit"


@pytest.fixture(autouse=True)
def inside(tmp_path, monkeypatch):
    shutil.copytree(SPECS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def parsed(line):
    values = fit.make_context("fit", [*shlex.split(line), "--out", "unused"]).params
    return values["data"], options_from(ReadOptions, values)


def read(line):
    return read_dataset(*parsed(line))


def refused(line):
    with pytest.raises(InputError) as raised:
        read(line)
    path, options = parsed(line)
    given = asdict(options)
    assert_advice_works(lambda **more: read_dataset(path, ReadOptions(**given | more)), given, str(raised.value))
    return str(raised.value)


def warned(line):
    return " ".join(read(line).warnings)


def first_finding(aclasso, line):
    aclasso("fit", *shlex.split(f"{line} {QUICK}"))
    return pd.read_csv("fit/findings.csv")["members"][0]


def test_a_column_of_censoring_is_not_taken_for_the_event(aclasso):
    line = "censored_flag.csv --response months --event censored"
    assert "Give --event-value '0'" in refused(line)
    assert first_finding(aclasso, f"{line} --event-value 0") == "g03"
    assert "--event-value" in warned("censored.csv --response time")


@pytest.mark.parametrize(
    "flags", ["--response months --event status --event-value dead", "--response status --keep-class dead"]
)
def test_two_spellings_are_refused(flags):
    assert "is also written" in refused(f"mixed_case.csv {flags}")


@pytest.mark.slow
def test_a_time_of_entry_is_noticed(aclasso):
    line = "start_stop.csv --response stop --event event"
    assert "give --entry 'start'" in warned(line) and "--entry" not in warned(f"{line} --exclude start")
    assert "concordance 0.7" in aclasso("fit", *line.split(), "--entry", "start", "--out", "fit")


def test_a_needed_name_that_is_repeated_gets_a_warning(aclasso):
    aclasso("fit", "dupnames_train.csv", "--response", "y", *QUICK.split())
    printed = aclasso("predict", "fit", "dupnames_new_reordered.csv", "--model", "panel", "--out", "new.csv")
    assert "Repeated variable names: 'G3'" in printed


def test_gaps_that_follow_the_response_are_named_and_can_be_filled_low(aclasso):
    assert "gaps in 'PG012' follow 'group'" in warned(f"{ONOFF} --missing impute")
    assert "--missing low" in refused(ONOFF)
    assert first_finding(aclasso, f"{ONOFF} --missing low") == "PG012"
    aclasso("predict", "fit", "onoff_pg_matrix.tsv", "--transpose", "--out", "new.csv")
    assert pd.read_csv("new.csv")["prediction"].tolist() == pd.read_csv("onoff_sheet.csv")["group"].tolist()
    words = "predict fit onoff_pg_matrix.tsv --transpose --out new.csv --missing impute"
    assert "Give --missing low" in aclasso(*words.split(), fails=True)


def test_rare_gaps_and_a_rare_class_that_meet_by_chance_get_no_warning():
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(20):
        X = pd.DataFrame(rng.standard_normal((60, 200))).mask(rng.random((60, 200)) < 0.02).add_prefix("g")
        X.assign(y=np.arange(60) < 3).to_csv("noise.csv", index=False)
        alarms += "gaps" in warned("noise.csv --response y --missing impute")
    assert alarms <= 1


def test_cells_below_a_limit_are_gaps_in_variables_alone():
    Path("lod.csv").write_text("a,b,y\n<LOD,1,1\n2,<0.01,2\n3,< 0.5,<1\n4,2,4\n5,3,5\n")
    message = refused("lod.csv --response a --exclude y --na-value <LOD")
    assert "--missing low" in message
    assert "'<1' is not a number" in refused("lod.csv --response y --missing low")
    X = read("lod.csv --response y --missing low --na-value <1").X
    np.testing.assert_array_equal(X, [[np.nan, 1], [2, np.nan], [4, 2], [5, 3]])


def test_a_refusal_names_every_column_at_fault():
    Path("words.csv").write_text("a,b,c,y\nND,1,1,1\n2,x,2,2\n3,3,3,3\n4,4,ND,4\n5,5,5,5\n")
    message = refused("words.csv --response y")
    assert says(message, "3 columns", "'a', 'b', 'c'") and "--na-value 'ND' --na-value 'x'," in message


def test_a_long_table_is_recognised_and_widened(aclasso):
    assert "--names-from 'Assay' --values-from 'NPX'" in refused("olink_long.csv --response score")
    line = "--response score --names-from Assay --values-from NPX"
    assert first_finding(aclasso, f"olink_long.csv {line}") == "PROT5"
    long = pd.read_csv("olink_long.csv")
    long.sample(frac=1, random_state=0).iloc[1:, ::-1].to_csv("shuffled.csv")
    data, wide = read(f"shuffled.csv {line} --missing impute"), long.pivot(index="SampleID", columns="Assay")["NPX"]
    assert np.isnan(data.X).sum() == 1 and np.nanmax(np.abs(data.X - wide.loc[data.samples, data.variables])) == 0
    assert data.y.tolist() == long.groupby("SampleID")["score"].first()[data.samples].tolist()
    pd.concat([long, long[41:42]]).to_csv("twice.csv", index=False)
    assert says(refused(f"twice.csv {line}"), "line 482", "'NPX'", "'S02'", "second value", "'PROT2'")
    assert says(refused(f"olink_long.csv {line} --covariate NPX".replace("from NPX", "from LOD")), "same", "all rows")


def test_repeated_measures_are_no_long_table():
    frame = pd.DataFrame({"patient": np.repeat(list("abcdef"), 8), "visit": [f"v{k}" for k in range(8)] * 6})
    frame.assign(a=np.arange(48) / 7, b=np.arange(48) ** 0.5, y=np.arange(48) % 5 / 3).to_csv("visits.csv", index=False)
    assert read("visits.csv --response y").variables == ["a", "b"]


@pytest.mark.parametrize(
    ("line", "first", "value"),
    [
        (f"olink_wide.csv {SHEET}", "PROT1", 6.879),
        (f"olink_wide.xlsx {SHEET}", "PROT1", 6.879),
        (f"metaphlan2.txt {SHEET} --transpose", "k__Bacteria|p__Phy0", 6.879),
        (f"metaphlan2.txt {SHEET}", "k__Bacteria|p__Phy0", 6.879),
        ("mzmine.csv --response-file mzmine_sheet.csv --response score --transpose", "139", 68790),
        ("mzmine.csv --response-file mzmine_sheet.csv --response score", "139", 68790),
        (f"mzmine.csv {SHEET}", "139", 68790),
        ("somascan.adat --response Age", "9000-1", 461.9),
        ("radiomics.csv --response score", "original_feature_0", 6.879),
    ],
)
def test_the_layout_follows_from_the_names(line, first, value):
    pd.read_csv("olink_wide.csv", header=None).to_excel("olink_wide.xlsx", header=False, index=False)
    data = read(line)
    assert data.X.shape == (30 if "adat" in line else 40, 12)
    assert (data.variables[0], data.X[0, 0]) == (first, value)


def test_of_several_columns_for_each_sample_the_area_is_taken():
    names = [f"datafile:S{k:02}.mzML:{kind}" for k in range(1, 41) for kind in ("rt", "area", "height")]
    pd.DataFrame(np.arange(600).reshape(5, 120), list("abcde"), names).assign(mz=1.5).to_csv("features.csv")
    assert read(f"features.csv {SHEET}").X[:2, 0].tolist() == [1, 4]


def test_a_column_that_is_no_wavelength_is_named():
    line = "spectra_with_weight.csv --response protein --transform snv"
    assert "'weight_g' would spoil" in warned(line) and not warned(f"{line} --covariate weight_g")


def test_geo_keeps_both_channels_and_repeated_keys():
    first, second = (read(f"geo_two_channel.txt --response {name}") for name in ("tissue", "tissue:ch2"))
    assert first.family.classes[1] == "tumor" and first.y[:2].tolist() == [1, 0] and second.y[:2].tolist() == [0, 1]
    assert read("geo_repeated_key.txt --response treatment").family.classes == ("placebo", "drug")
    assert "treatment (2)" in read("geo_repeated_key.txt --response treatment").left_out


@pytest.mark.parametrize("line", ["leiden.h5ad --response leiden", "factor_response.rds --response subtype"])
def test_a_declared_factor_is_classes(line):
    assert read(line).family.name == "multinomial" and read(f"{line} --family gaussian").family.name == "gaussian"


def test_qiime_declares_a_factor():
    assert read("otus.tsv --response-file map_sample-id.tsv --response ph --covariate run").levels == {
        "run": list("1234")
    }


def test_maxquants_zeros_become_gaps_and_the_censored_stay():
    assert "--missing low" in warned(MAXQUANT) and "--na-value" not in warned(MAXQUANT)
    assert "each 0 of 'event'" in refused(f"{MAXQUANT} --na-value 0 --missing impute")
    plain, low = read(MAXQUANT), read(f"{MAXQUANT} --missing low")
    np.testing.assert_array_equal(np.isnan(low.X), plain.X == 0)
    assert len(low.y) == 40 and low.variables == [f"P{k}" for k in range(10)]


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("trait.raw --response PHENOTYPE", "-9"),
        ("nulls.gct --response age", "-666"),
        ("otus.tsv --response-file data_clinical_patient.txt --response ER", "[Pending]"),
    ],
)
def test_a_formats_own_codes_are_gaps(line, code):
    assert "missing value" in refused(line)
    data = read(f"{line} --missing drop")
    assert len(data.y) < 40 and data.y.min() > -9 and code not in (data.family.classes or ())


@pytest.mark.parametrize("path", ["tenx", "tenx/matrix.mtx"])
def test_only_gene_expression_counts(path):
    data = read(f"{path} --response-file tenx/cells.csv --transform log-cpm")
    assert data.variables == [f"G{k}" for k in range(10)] and "Antibody Capture" in " ".join(data.notes)


def test_a_sparse_design_is_transformed():
    plain, roots = (read_matrix("tenx/matrix.mtx", ReadOptions(transform=name))[0] for name in ("none", "sqrt"))
    np.testing.assert_allclose(roots**2, plain)
    assert plain.shape == (40, 10) and plain.max() > 1


def test_every_file_that_is_opened_is_reported():
    opened = []
    sys.addaudithook(lambda event, arguments: opened.append(arguments[0]) if event == "open" and opened else None)
    for path in [*Path().iterdir(), Path("tenx/matrix.mtx")]:
        opened[:] = [path]
        with pytest.raises(InputError):
            read_dataset(path, ReadOptions(response="absent"))
        inside = {Path(one) for one in opened if not isinstance(one, int) and not Path(one).is_absolute()}
        opened.clear()
        assert all({one, one.parent} & set(map(Path, files_read(str(path)))) for one in inside), path


@pytest.mark.slow
def test_the_workflow_notices_new_barcodes(tmp_path):
    keys = {"path": "tenx/matrix.mtx", "response_file": "tenx/cells.csv", "outer_folds": 0}
    study = Study(tmp_path, {"datasets": {"cells": keys}})
    study.snakemake("data")
    Path("tenx/barcodes.tsv").write_text("\n".join(Path("tenx/barcodes.tsv").read_text().split()[::-1]))
    assert study.planned("data")["table"] == 1


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("integer_header.mtx", "says 'integer', but a value is 0.75"),
        ("complex.npz", "complex numbers"),
        ("cut_short.mtx", "cut short"),
        ("layers_only.h5ad", "no matrix X, only the layers 'counts'"),
        ("hapmap.txt", "HapMap"),
        ("nameless.sas7bdat", "names cannot be read"),
        ("table.sav", "SPSS"),
        ("calls.vcf", "plink2 --vcf"),
    ],
)
def test_what_cannot_be_read_is_named(name, message):
    Path("calls.vcf").write_text("##fileformat=VCFv4.2\n#CHROM\tPOS\n")
    assert message in refused(f"{name} --response y")


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
def test_matrix_market_is_read_as_scipy_writes_it(symmetry, form):
    lower = np.tril(np.arange(16.0).reshape(4, 4) / 2, -1)
    matrix = {"general": lower[:, :3] + 1, "symmetric": lower + lower.T + np.eye(4)}.get(symmetry, lower - lower.T)
    scipy.io.mmwrite("own.mtx", form(matrix), symmetry=symmetry)
    np.testing.assert_array_equal(read_matrix("own.mtx", ReadOptions())[0], matrix)
    assert dense(read_matrix("trailing_space.mtx", ReadOptions())[0], "").diagonal().tolist() == [1, 1.5, 0]


def test_a_surv_object_is_a_survival_response(aclasso):
    data = read("surv_right.rds --response y")
    assert data.family.name == "cox" and len(data.variables) == 30 and not data.warnings
    assert read("surv_counting.rds --response y").y[:2, :3].tolist() == [[2, 0, 1], [3, 1, 1]]
    aclasso("fit", "surv_right.rds", "--response", "y", *QUICK.split())
    assert "150 new samples" in aclasso("validate", "fit", "surv_right.rds", "--out", "check")


@pytest.mark.parametrize("name", ["table.dta", "old.dta", "table.xpt", "table.sas7bdat"])
def test_stata_and_sas(name):
    data = read(f"{name} --response y --missing impute")
    assert data.variables == ["a", "b"] and data.samples[:2] == ["s1", "s2"] and data.y[0] == -0.63
    assert data.X[:, 0].tolist() == list(range(12)) and np.isnan(data.X[:, 1]).tolist() == [True] + [False] * 11
    if name.endswith("dta"):
        assert read(f"{name} --response arm --missing impute").family.classes == ("high", "low", "mid")


def test_a_crash_or_an_endless_loop_in_a_library_is_an_error(monkeypatch):
    import ctypes

    monkeypatch.setattr("aclasso.tables.parse.unpack._CPU_SECONDS", 1)
    for work in (lambda: ctypes.string_at(0), lambda: any(iter(int, 1))):
        with pytest.raises(ChildProcessError, match="crashed"):
            guarded(b"", work)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["long_note.parquet", "wide_names.h5ad", "prefixes.parquet", "shared.xlsx"])
def test_the_limit_on_unpacking_counts_text(name):
    if name == "prefixes.parquet":
        note = pa.chunked_array([pa.array(["a" * 10**5] * 100)] * 40)
        encoding = {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}, "compression": "zstd"}
        pq.write_table(pa.table({"y": np.arange(4000), "note": note}), name, **encoding)
    if name == "shared.xlsx":
        book, note = openpyxl.Workbook(), "a" * 30_000
        for row in range(6000):
            book.active.append([row, note])
        book.save(name)

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    done = run(BIN / "aclasso", "fit", name, "--response", "y", "--out", "fit", check=False, preexec_fn=cap)
    assert done.returncode == 1 and ("300 times its size" in done.stdout or "the limit is 10 GB" in done.stdout)
