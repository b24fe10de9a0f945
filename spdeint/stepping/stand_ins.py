"""Why a trace is given up, and what it gets in place of the number of samples."""

from typing import NoReturn


class Untraceable(BaseException):
    """The step needs real arrays. It is no `Exception`, so that a scheme's handlers let it pass."""


class StatefulStep(Untraceable):
    pass


class Samples:
    """The last entry of a symbolic batch's shape. One loop serves batches of all sizes."""

    def _refuse(self, *args: object) -> NoReturn:
        raise Untraceable("it uses the number of samples")

    __index__ = __int__ = __float__ = __bool__ = __eq__ = __hash__ = __repr__ = _refuse
