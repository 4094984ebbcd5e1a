"""Group numbered things, such as points or sides, by the links between them."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from meshes.arrays import Indices


def components(one: Indices, other: Indices, count: int) -> Indices:
    """The group, numbered from 0, of each of `count` things, when each of `one` is linked to that of `other`."""
    graph = coo_array((np.ones(len(one)), (one, other)), (count, count))
    return np.asarray(connected_components(graph, directed=False)[1])
