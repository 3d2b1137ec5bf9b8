"""Webster's cycle and splits, each junction alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tlsumo.core.proposal import Proposal
from tlsumo.methods.job import Job
from tlsumo.methods.problems import busy_junctions
from tlsumo.methods.timing_search import chosen_model
from tlsumo.models.junction import IsolatedJunction
from tlsumo.signals.design import Design, Timing, plan_of

PEAK_HOUR_FACTOR = 0.85
"""Mean flow over that of the busiest quarter hour, for which signals are timed."""


def peak_junctions(job: Job) -> list[IsolatedJunction]:
    return [replace(own, flows=own.flows / PEAK_HOUR_FACTOR) for own in busy_junctions(job)]


def webster_delay(junction: IsolatedJunction, greens: Sequence[int]) -> float:
    """Return Webster's delay under these greens, in vehicle-seconds a second."""
    durations = np.array([junction.template.durations(greens)], float)
    return float(junction.indexes(durations).delay.sum())


def webster_proposal(job: Job, design: Design) -> Proposal:
    traffic = job.given[0].traffic
    delay = sum(webster_delay(j, design[j.template.signal].greens) for j in busy_junctions(job))
    mean = delay * (traffic.end - traffic.begin) / max(len(traffic.vehicles), 1)
    return Proposal(plan_of(design), "junction", "Webster's delay, s/vehicle", mean, len(design))


def webster(job: Job) -> Proposal:
    chosen_model(job, ["junction"], "Webster's formula times one junction from its own flows")
    design = {j.template.signal: Timing(j.template, j.webster(), 0) for j in peak_junctions(job)}
    return webster_proposal(job, design)
