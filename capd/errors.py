"""The one exception that callers need to catch."""


class CapdError(Exception):
    """A fault that the user can mend. The message is one line: the cause, and what to do."""


def refuse_later_format(name: object, version: int, known: int) -> None:
    if version > known:
        raise CapdError(f"{name} was written by a later capd (format {version}); upgrade capd")
