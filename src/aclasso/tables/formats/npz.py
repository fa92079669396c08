"""The reader of a sparse matrix from `scipy.sparse.save_npz`, which holds no pickles."""

import io

from scipy.sparse import load_npz

from aclasso.support.names import Remarks
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.limits import check_sparse
from aclasso.tables.parse.typed import from_sparse
from aclasso.tables.table import Table


def read(source: str, data: bytes, options: ReadOptions, remarks: Remarks) -> Table:
    matrix = load_npz(io.BytesIO(data))
    check_sparse(source, matrix.shape, matrix.nnz)
    return from_sparse(source, matrix.T if options.transpose else matrix, None, None, [], options)
