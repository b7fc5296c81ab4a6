"""Runs squidpy or FlashS on the files that bench/common.R writes, and saves seconds and p-values."""
import sys
import time
import warnings

import numpy as np
import pandas as pd
import scipy.sparse

warnings.simplefilter("ignore")
task, folder = sys.argv[1:3]


def read(name, kind):
    return np.fromfile(f"{folder}/{name}", kind)


cells = read("cells", "f8").reshape(2, -1).T.copy()


def counts():
    parts = (read("x", "f8").astype("f4"), read("i", "i4"), read("p", "i4"))
    return scipy.sparse.csc_matrix(parts, shape=(len(cells), len(parts[2]) - 1))


def squidpy_on(data, run):
    import squidpy

    def timed(data):
        started = time.perf_counter()
        squidpy.gr.spatial_neighbors(data, coord_type="generic", n_neighs=6)
        return run(squidpy.gr, data), time.perf_counter() - started

    data.obsm["spatial"] = cells
    timed(data[:2000].copy())  # Compiles its loops.
    return timed(data)


if task == "flashs":
    import flashs

    flashs.FlashS().fit_test(cells, counts()[:, :5])
    matrix, started = counts(), time.perf_counter()
    p = flashs.FlashS().fit_test(cells, matrix).pvalues
    seconds = time.perf_counter() - started
else:
    import anndata

    if task == "autocorr":
        data = anndata.AnnData(counts().tocsr())
        table, seconds = squidpy_on(data, lambda gr, data: gr.spatial_autocorr(data, copy=True))
        p = table.loc[data.var_names, "pval_norm"].to_numpy()
    else:
        data = anndata.AnnData(obs=pd.DataFrame({"type": pd.Categorical(read("types", "i4"))}))
        options = {"n_perms": 999, "n_jobs": 2, "backend": "threading", "show_progress_bar": False}
        _, seconds = squidpy_on(data, lambda gr, data: gr.nhood_enrichment(data, "type", **options))
        p = np.empty(0)

np.concatenate([[seconds], p]).astype("f8").tofile(f"{folder}/answer")
