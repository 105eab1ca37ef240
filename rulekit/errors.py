"""The errors that stop a run before anything is checked."""


class RulekitError(Exception):
    """A wrong call, or a file that cannot be used. The message names the place and the cure."""


class DataError(RulekitError):
    """Member data that cannot be read as a table of the module's inputs."""
