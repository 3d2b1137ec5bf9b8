"""Read a scenario's copy of its UTDF file as the import did.

The file says neither its encoding nor the side of the road. What the user gave for them is kept in
the parameters of the scenario's programs.
"""

from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.utdf.model import Model
from tlsumo.utdf.reading import read_model
from tlsumo.utdf.records import Records, read_records

LEFT_HAND, ENCODING = "tlsumo.left-hand", "tlsumo.encoding"


def reading_parameters(records: Records, model: Model) -> dict[str, str]:
    """The parameters that record how a file was read. The defaults need none."""
    parameters = {}
    if model.left_hand:
        parameters[LEFT_HAND] = "true"
    if records.encoding is not None:
        parameters[ENCODING] = "".join(filter(str.isprintable, records.encoding))
    return parameters


def read_as_imported(path: Path, network: Network) -> tuple[Records, Model]:
    """Read the file at `path`, from which `network` was built."""
    stored = dict(pair for own in network.signals.values() for pair in own.program.parameters)
    try:
        records = read_records(path, stored.get(ENCODING))
    except LookupError:
        raise InputError(
            f'{path}: the scenario gives its encoding as "{stored[ENCODING]}", which is unknown. '
            "Import the UTDF file again."
        ) from None
    return records, read_model(records, stored.get(LEFT_HAND) == "true")
