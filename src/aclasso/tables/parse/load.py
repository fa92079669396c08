"""Reading a file of any format into a table with samples in rows.

`parse` tells the format by the content, not by the suffix, and calls its reader. `load` then turns the table the right
way round and names its samples. A new format is listed here.
"""

import io
import warnings
import zipfile
from collections.abc import Collection
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from aclasso.errors import InputError
from aclasso.support.names import Remarks
from aclasso.tables.clean.genotypes import with_counted_alleles
from aclasso.tables.clean.samples import drop_totals, name_samples, transpose
from aclasso.tables.formats import cbioportal, cls, count_folder, featurecounts, gct, geo, maxquant, plink, qiime
from aclasso.tables.join.affixes import has_most_of
from aclasso.tables.options import ReadOptions, known_samples
from aclasso.tables.parse.cells import blank_codes, is_number
from aclasso.tables.parse.decode import decode, split_lines
from aclasso.tables.parse.grid import read_lines
from aclasso.tables.parse.limits import check_size
from aclasso.tables.parse.long import widened
from aclasso.tables.parse.sources import main_file
from aclasso.tables.parse.unpack import read_bytes, reading
from aclasso.tables.table import Table

_R_SIGNATURES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0", b"B\n\2\0", b"B\n\3\0")
_R_TEXT_SIGNATURES = (b"A\n2\n1", b"A\n2\n2", b"A\n3\n1", b"A\n3\n2")
_STATA_AND_SAS: tuple[bytes, ...] = (b"<stata_dta>", b"HEADER RECORD*******LIB", bytes(12) + b"\xc2\xea\x81\x60")
_STATA_AND_SAS += tuple(bytes([release, order, 1]) for release in range(108, 116) for order in (1, 2))
_TEXT_FORMATS = (geo, gct, cls, featurecounts, qiime, maxquant, cbioportal, plink)
# Binary formats are known by their first bytes. Their libraries are slow to import, so their modules are only named.
_BINARY_FORMATS = {
    _R_SIGNATURES: ("aclasso.tables.formats.rfile", "R data"),
    (b"\x93NUMPY",): ("aclasso.tables.formats.npy", "a NumPy array"),
    (b"\xd0\xcf\x11\xe0",): ("aclasso.tables.formats.workbook", "an xls workbook"),
    (b"MATLAB 5.0", b"MATLAB 7.3"): ("aclasso.tables.formats.matlab", "MATLAB data"),
    (b"\x89HDF",): ("aclasso.tables.formats.h5ad", "HDF5"),
    _STATA_AND_SAS: ("aclasso.tables.formats.stata_sas", "Stata or SAS data"),
    (b"%%MatrixMarket",): ("aclasso.tables.formats.matrix_market", "Matrix Market"),
}
_UNSUPPORTED = {
    b"ARROW1": "an Arrow (Feather) file",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"%PDF-": "a PDF document",
    b"\x80\x04\x95": "a Python pickle, which could run code",
    b"\x80\x05\x95": "a Python pickle, which could run code",
    b"version https://git-lfs": "a Git LFS pointer in place of the data",
}
_TO_CONVERT = {
    (
        b"$FL2",
        b"$FL3",
    ): "an SPSS file. Save it from SPSS as CSV or Stata, or in R: write.csv(haven::read_sav(FILE), NEW)",
    (b"##fileformat=VCF", b"BCF\2"): "a VCF. Give the .raw file from: plink2 --vcf FILE --export A",
    (
        b"##TITLE=",
        b"##TITLE =",
        b"##JCAMP",
    ): "a JCAMP-DX file, which holds a spectrum and not a table of samples. Export "
    "the spectra from the instrument's software as one CSV, with a row for each sample. Or in R, read each with "
    "readJDX::readJDX(FILE), and bind the rows.",
    (b"\x6c\x1b\x01",): "a PLINK .bed. Give the .raw file from: plink2 --bfile NAME --export A",
    (
        b"rs#\talleles",
        b"rs#,alleles",
        b"rs\talleles",
    ): "a HapMap file, whose genotypes are letters. Save it from TASSEL as "
    "a VCF, and give the .raw file from: plink2 --vcf FILE --export A",
}


def load(source: str, options: ReadOptions, remarks: Remarks, needed: Collection[str] = ()) -> Table:
    """Read a table with samples in rows, and find its sample names, which are never guessed to be a `needed` column."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # libraries remark on styles and metadata that are not used
        table = parse(source, options, remarks)
    table = with_counted_alleles(table, remarks)
    blank_codes(table.numbers, options.na_value)
    if options.names_from is not None:
        table, options = widened(table, options, remarks), replace(options, id_column=None, transpose=False)
    if options.id_column is None and table.key not in (*needed, *options.named_columns):
        options = replace(options, id_column=table.key)
    is_across = not table.is_turned and (table.describing is not None or _heads_columns(table, known_samples(options)))
    if is_across and not options.transpose:
        remarks.notes.append(f"The samples are the columns of {source}, so it was transposed.")
    options = replace(options, transpose=is_across or (options.transpose and not table.is_turned))
    table = drop_totals(table, options, needed, remarks)
    if options.transpose:
        return transpose(table, options, remarks)
    return name_samples(table, options, needed)


def _heads_columns(table: Table, samples: Collection[str]) -> bool:
    """Return whether the known sample names are in the table's header, and not in its first column.

    Names that are numbers prove nothing, since a header of 1, 2, 3 may just count the variables.
    """
    names = [name for name in samples if not is_number(name)]
    return has_most_of(table.names, names) and not has_most_of(table.texts(0), names)


def parse(source: str, options: ReadOptions, remarks: Remarks) -> Table:
    """Read a file or folder with the reader of its format. The table is left as the file lays it out."""
    source = main_file(source)
    if Path(source).is_dir():
        return count_folder.read_folder(source, options, remarks)
    with reading(source, "a file"):
        data = read_bytes(source)
        binary = _binary_format(source, data)
    if binary:
        with reading(source, binary[1]):
            return import_module(binary[0]).read(source, data, options, remarks)
    with reading(source, "text"):
        text = decode(source, data, options.encoding, remarks)
        del data  # each form of a large file is as big as the last
        lines = split_lines(source, text)
        del text
        for known in _TEXT_FORMATS if options.skip_lines is None else ():
            if (table := known.read(source, lines, options, remarks)) is not None:
                return table
        return read_lines(source, lines, options, remarks)


def _binary_format(source: str, data: bytes) -> tuple[str, str] | None:
    """Return the module that reads this binary format and the format's name for messages, or None for text.

    A format that is recognised but not supported is refused, with advice on how to convert it.
    """
    for signature, kind in _UNSUPPORTED.items():
        if data.startswith(signature):
            raise InputError(f"{source} is {kind}. Save the table as CSV, xlsx or Parquet.")
    for signatures, way_out in _TO_CONVERT.items():
        if data.startswith(signatures):
            raise InputError(f"{source} is {way_out}")
    if data.startswith(b"PK\3\4"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(source, sum(member.file_size for member in archive.infolist()), len(data))
            if "xl/workbook.xml" in archive.namelist():
                return "aclasso.tables.formats.workbook", "an Excel workbook"
            if "format.npy" in archive.namelist():
                return "aclasso.tables.formats.npz", "a sparse matrix"
        raise InputError(f"{source} is a zip archive, not an xlsx workbook or a sparse .npz. Unpack it.")
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:4096]):  # PAR1 is also a gene
        return "aclasso.tables.formats.parquet", "Parquet"
    if data.startswith(_R_TEXT_SIGNATURES) and ".rds" in source.lower():
        return _BINARY_FORMATS[_R_SIGNATURES]
    return next((found for signatures, found in _BINARY_FORMATS.items() if data.startswith(signatures)), None)
