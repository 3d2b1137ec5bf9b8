"""The failures a user can act on. Each message names the cause and the remedy."""


class TlsumoError(Exception):
    """Base of every expected failure; `exit_status` is what the command line returns."""

    exit_status = 2


class InputError(TlsumoError):
    """A file or an option cannot be used as given."""


class SumoError(TlsumoError):
    """SUMO could not be started, or failed."""

    exit_status = 3


class ProgramFailed(SumoError):
    """One of SUMO's programs crashed, hung or gave up, so that another attempt may help."""


class WorkerError(TlsumoError):
    """A cluster could not be reached, or a process that does part of the work was lost."""

    exit_status = 3


class DownloadError(TlsumoError):
    """A map could not be fetched."""

    exit_status = 3
