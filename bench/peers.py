"""Runs squidpy, FlashS or LIANA+ on the files that bench/common.R writes, and saves seconds and p-values."""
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
elif task == "pairs":
    import anndata
    import liana

    data = anndata.AnnData(counts().tocsr())
    data.obsm["spatial"] = cells
    genes = data.var_names = [f"g{gene}" for gene in range(data.n_vars)]
    pairs = list(zip(genes[0::2], genes[1::2]))

    def global_moran(pairs):
        liana.ut.spatial_neighbors(data, bandwidth=15, max_neighbours=10, set_diag=False)
        options = {"local_name": None, "global_name": "morans", "n_perms": 0, "nz_prop": 0}
        return liana.mt.bivariate(data, interactions=pairs, use_raw=False, verbose=False, **options)

    global_moran(pairs[:2])  # Compiles its loops.
    started = time.perf_counter()
    p = global_moran(pairs)["morans_pvals"].to_numpy()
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
