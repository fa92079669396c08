"""The reader of AnnData's .h5ad files. It takes the matrix X, and the columns of `obs` for flags to name."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array

from aclasso.errors import InputError
from aclasso.support.names import Remarks, listing
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.limits import check_shape, check_sparse, check_text
from aclasso.tables.parse.typed import Block, from_blocks, from_sparse, text_block
from aclasso.tables.parse.unpack import guarded
from aclasso.tables.table import Table


def read(source: str, data: bytes, options: ReadOptions, remarks: Remarks) -> Table:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{source} is an HDF5 file. To read .h5ad, install the extra: "
            "pip install '.[h5ad]' in a clone of aclasso, or pip install h5py."
        ) from None
    X, samples, genes, beside = guarded(data, lambda: _load(source, h5py.File(io.BytesIO(data))))
    if isinstance(X, np.ndarray):
        table = from_blocks(source, [text_block("", samples), *beside, Block(genes, X)], options)
    else:
        table = from_sparse(source, X, samples, genes, beside, options)
    return replace(table, is_turned=True, not_variables={block.names[0]: "describes the samples" for block in beside})


def _load(source: str, file: Any) -> tuple[Any, list[str], list[str], list[Block]]:
    """Return X, the sample names, the variable names and the columns of `obs` from an open HDF5 file."""
    if not {"obs", "var"} <= file.keys() or "_index" not in file["obs"].attrs:
        raise InputError(
            f"{source} is an HDF5 file, but not from AnnData 0.8 or later. Save the table as .h5ad, CSV or Parquet."
        )
    if "X" not in file or not (shape := tuple(file["X"].attrs.get("shape", getattr(file["X"], "shape", ())))):
        layers = f", only the layers {listing(file['layers'])}" if len(file.get("layers", ())) else ""
        raise InputError(f"{source} has no matrix X{layers}. Set adata.X to the one to analyse, and save it again.")
    X, obs = file["X"], file["obs"]
    samples, genes = (_column(source, "", part[part.attrs["_index"]]).values[:, 0] for part in (obs, file["var"]))
    beside = [_column(source, name, obs[name]) for name in obs.attrs["column-order"]]
    if hasattr(X, "dtype"):
        check_shape(source, *X.shape)
        return X[:], samples.tolist(), genes.tolist(), beside
    check_sparse(source, shape, max(len(X[part]) for part in X))
    kind = csr_array if X.attrs["encoding-type"] == "csr_matrix" else csc_array
    return kind((X["data"][:], X["indices"][:], X["indptr"][:]), shape), samples.tolist(), genes.tolist(), beside


def _column(source: str, name: str, node: Any) -> Block:
    """Read one column, which AnnData stores as a plain array, as categories with codes, or as values with a mask."""
    if hasattr(node, "dtype"):
        check_shape(source, len(node), 1)
        check_text(source, node.size * node.dtype.itemsize)
        if node.dtype.kind in "fiu":
            return Block([name], node[:][:, None])
        return text_block(name, (node.asstr() if node.dtype.kind in "OS" else node)[:].tolist())
    if "codes" in node:
        levels, codes = (_column(source, name, node[part]).values[:, 0] for part in ("categories", "codes"))
        return text_block(name, [None if code < 0 else levels[code] for code in codes], is_factor=True)
    values = _column(source, name, node["values"]).values
    gap: Any = None if values.dtype == object else np.nan
    return Block([name], np.where(node["mask"][:][:, None], gap, values))
