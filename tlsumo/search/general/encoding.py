"""Genes are what an algorithm moves; an encoding turns them into a problem's vectors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tlsumo.core.problem import Floats, Variables


@dataclass(frozen=True, slots=True)
class GeneEncoding:
    genes: Variables
    decode: Callable[[Floats], Floats]
    """From genes of shape (n, g) to vectors of shape (n, d) within the problem's bounds."""


Encoder = Callable[[Variables], GeneEncoding]


def scale(fractions: Floats, variables: Variables) -> Floats:
    """Spread fractions from 0 up to 1 evenly over each variable's values."""
    span = variables.upper - variables.lower + (variables.integer & ~variables.cyclic)
    steps = fractions * span
    return variables.lower + np.where(variables.integer, np.floor(steps), steps)


def sample(variables: Variables, count: int, rng: np.random.Generator) -> Floats:
    """`count` vectors drawn evenly within the bounds, of shape (count, d)."""
    return scale(rng.random((count, len(variables.lower))), variables)


def confine(vectors: Floats, variables: Variables) -> Floats:
    """Wrap cyclic variables round, and clip the others to their bounds."""
    lower, span = variables.lower, variables.upper - variables.lower
    period = np.where(span > 0, span, 1.0)
    wrapped = vectors - period * np.floor((vectors - lower) / period)
    return np.clip(np.where(variables.cyclic, wrapped, vectors), lower, variables.upper)


def snap(vectors: Floats, variables: Variables) -> Floats:
    """The nearest vectors that the variables allow."""
    return confine(np.where(variables.integer, np.rint(vectors), vectors), variables)


def direct(variables: Variables) -> GeneEncoding:
    """One gene a variable."""
    return GeneEncoding(variables, lambda genes: snap(genes, variables))


def delta(parents: Sequence[int] | None = None) -> Encoder:
    """Each offset as its difference from an earlier one, so that one gene moves a whole wave.

    `parents` gives, for each variable, the earlier one that it is measured from, or -1.
    By default each cyclic variable is measured from the cyclic one before it.
    """

    def encoder(variables: Variables) -> GeneEncoding:
        if parents is None:
            cyclic = np.flatnonzero(variables.cyclic).tolist()
            chain = list(zip(cyclic[1:], cyclic, strict=False))
        else:
            chain = [(child, parent) for child, parent in enumerate(parents) if parent >= 0]

        def decode(genes: Floats) -> Floats:
            vectors = np.where(variables.integer, np.rint(genes), genes)
            for child, parent in chain:
                vectors[:, child] += vectors[:, parent] - variables.lower[parent]
            return confine(vectors, variables)

        return GeneEncoding(variables, decode)

    return encoder
