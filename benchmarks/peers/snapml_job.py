"""Snap ML's GraphFeaturePreprocessor. It counts, for each new edge, the patterns that the edge completes."""

import time
from typing import Any

import numpy as np
from snapml import GraphFeaturePreprocessor

_BATCH = 128
_KINDS = ("fan", "degree", "scatter-gather", "temp-cycle", "lc-cycle", "vertex_stats")
JOBS: dict[str, dict[str, Any]] = {
    "ring3": {"lc-cycle": True, "lc-cycle_len": 3, "lc-cycle_bins": [2, 3]},
    "ring5": {"lc-cycle": True, "lc-cycle_len": 5, "lc-cycle_bins": [2, 3, 4, 5]},
    "ordered": {"temp-cycle": True},
    "scatter": {"scatter-gather": True},
}


def seconds(job: str, columns: dict[str, list[int]], window: int) -> float:
    """On one thread, from numbers that are already in memory."""
    edges = np.array([columns[name] for name in ("id", "src", "dst", "ts")], dtype=float).T.copy()
    preprocessor = GraphFeaturePreprocessor()
    windows = {f"{kind}_tw": window for kind in _KINDS} | {"time_window": window}
    preprocessor.set_params({**dict.fromkeys(_KINDS, False), **windows, "num_threads": 1, **JOBS[job]})
    found, start = 0.0, time.perf_counter()
    for at in range(0, len(edges), _BATCH):
        found += preprocessor.transform(edges[at : at + _BATCH])[:, 4:].sum()
    taken = time.perf_counter() - start
    assert found or len(edges) < 10_000, "it found nothing, so it was not doing the job"
    return taken
