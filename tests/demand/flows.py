"""Totals over the flows of a demand."""

from collections import Counter


def summed(demand, keys_of):
    """The mean number of vehicles by key. `keys_of` gives those that a flow counts towards."""
    totals = Counter()
    for flow in demand.flows:
        for key in keys_of(flow):
            totals[key] += flow.vehicles
    return totals


def by_ends(demand, roads):
    """By the ids of the first edge and the last."""
    edges = roads.network.edges
    return summed(demand, lambda flow: [(edges[flow.route[0]].id, edges[flow.route[-1]].id)])
