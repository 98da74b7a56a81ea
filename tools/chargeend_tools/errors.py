"""Failures that reach the user as one message and an exit status, never as a traceback."""


class ToolError(Exception):
    """Something other than the user's input went wrong."""

    exit_status = 1


class InputError(ToolError):
    """A wrong call or a bad file. The message says where, what, and how to mend it."""

    exit_status = 2
