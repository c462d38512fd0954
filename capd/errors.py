"""The one exception that callers need to catch."""


class CapdError(Exception):
    """A fault that the user can mend. The message is one line: the cause, and what to do."""
