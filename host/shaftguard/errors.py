"""The two ways in which a command ends early. Each message names the cause and the remedy."""


class InputError(ValueError):
    """A file, key, row or argument that cannot be used. Commands exit with status 2."""


class Refused(RuntimeError):
    """Valid input, but the action is unsafe or impossible now. Commands exit with status 1."""
