from hypothesis import strategies as st

from tlsumo.signals.actuation import Actuation

actuations = st.builds(
    Actuation,
    free=st.booleans(),
    guaranteed=st.lists(st.sampled_from([0.0, 0.35, 1.0]), max_size=4).map(tuple),
    presence=st.booleans(),
)
