"""Logs with a planted history of communities."""

import numpy as np
import pandas as pd


def planted_log(history, seed=0, inside=8, outside=1):
    """Return a log with one tick for each period, whose edges are drawn afresh in each.

    `history` has the groups of each period. A node has about `inside` ties within its group, and
    `outside` ties to others.
    """
    random = np.random.default_rng(seed)
    frames = []
    for period, groups in enumerate(history):
        nodes = np.concatenate([list(group) for group in groups])
        ends = [random.choice(list(group), (len(group) * inside // 2, 2)) for group in groups]
        ends.append(random.choice(nodes, (len(nodes) * outside // 2, 2)))
        frames.append(pd.DataFrame(np.concatenate(ends), columns=["source", "target"]))
        frames[-1]["at"] = period
    return pd.concat(frames, ignore_index=True)


def blocks(count, size):
    return [range(start, start + size) for start in range(0, count * size, size)]
