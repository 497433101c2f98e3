"""The two failures that users see as a message instead of a traceback."""


class InputError(Exception):
    """A study or data file is wrong. The message names the file, the key or row, the cause and the remedy."""


class SolveError(Exception):
    """A solver or method ended without an answer that can be trusted."""
