"""The exceptions and the warning of the package."""


class Error(Exception):
    """Bad input or a failed write, with where the fault is and what to do about it."""

    def __init__(self, place: str, problem: str, remedy: str) -> None:
        Exception.__init__(self, place, problem, remedy)
        self.place, self.problem, self.remedy = place, problem, remedy

    def __str__(self) -> str:
        return f"{self.place}: {self.problem}\n  help: {self.remedy}"


class SettingError(Error, ValueError):
    """A setting or an argument is wrong, or does not suit the model."""


class ModelError(Error, ValueError):
    """A model or an array is damaged, or has nothing to draw."""


class LimitError(Error):
    """The input needs more than one of the shot's limits allows."""


class FileError(Error, OSError):
    """A file or folder cannot be read or written."""


class CancelledError(Error):
    """The job was cancelled."""


class ShotWarning(UserWarning):
    """Something that was guessed or left out, which does not stop a job."""


def of_kind(kind: str, place: str, problem: str, remedy: str) -> Error:
    """Returns the exception for one of the library's kinds of error."""
    classes: dict[str, type[Error]] = {
        "Setting": SettingError,
        "Model": ModelError,
        "Limit": LimitError,
        "Read": FileError,
        "Write": FileError,
        "Cancelled": CancelledError,
    }
    return classes.get(kind, Error)(place, problem, remedy)
