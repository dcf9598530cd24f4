"""The errors that users are meant to see."""

from typing import Literal


class InputError(ValueError):
    """A fault in the data or the arguments that the user can mend. It is a `ValueError`.

    Attributes
    ----------
    args : tuple of str
        The message, which names the cause and the remedy. ``str(error)`` gives it too.

    Examples
    --------
    >>> import leapp_core as lc
    >>> try:
    ...     lc.analyze(lc.load_example("simulated"), "treatment", rank=-1)
    ... except lc.InputError as error:
    ...     print(error)
    The rank is “-1”. Give a whole number, 0 or more.
    """


class MistakenFileError(InputError):
    """A sample sheet that was given as the expression matrix, or a matrix as the sheet.

    Attributes
    ----------
    given_as : The part that the file was meant to play.
    """

    def __init__(self, message: str, given_as: Literal["matrix", "sheet"] = "matrix") -> None:
        super().__init__(message)
        self.given_as = given_as
