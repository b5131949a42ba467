"""The errors and warnings that are meant for users to read."""


class PseudoFSRError(Exception):
    """A problem the user can mend. Its message is shown as it is, without a traceback."""


class InputError(PseudoFSRError, ValueError):
    """Data or settings that cannot be used. The message names the file, the place and the mend."""


class ArtifactError(PseudoFSRError):
    """A stored result that cannot be read or written."""


class ConvergenceWarning(UserWarning):
    """A path was cut short because a fit did not meet its optimality conditions."""


class FSRWarning(UserWarning):
    """The estimate was made under conditions that weaken it."""
