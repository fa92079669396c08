"""Finding the files that are read for a path.

The readers find them here, and so does the workflow for its digests.
"""

from pathlib import Path

from aclasso.support.files import files_of

_MATRIX = "matrix.mtx"


def main_file(source: str) -> str:
    """Return the path to read. A folder from Cell Ranger stands for its matrix, and any other path for itself."""
    matrices = [str(path) for path in files_of(Path(source)) if _MATRIX in path.name]
    return matrices[0] if len(matrices) == 1 and Path(source).is_dir() else source


def companions(source: str) -> dict[str, Path]:
    """Return the files of features, genes and barcodes that lie beside a matrix.mtx, by kind."""
    path = Path(source)
    if _MATRIX not in path.name:
        return {}
    prefix, found = path.name.partition(_MATRIX)[0], {}
    for kind in ("features", "genes", "barcodes"):
        for ending in (".tsv.gz", ".tsv"):
            beside = path.with_name(prefix + kind + ending)
            if beside.is_file():
                found[kind] = beside
    return found


def files_read(*sources: str | None) -> list[str]:
    """Return each source, and whatever is read beside it. A folder stands for all the files in it."""
    return [str(path) for source in sources if source for path in (source, *companions(source).values())]
