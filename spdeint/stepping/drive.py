"""The values that a run gives to each of its steps."""

from collections.abc import Mapping

import attrs

from ..arguments import Array
from ..graph.node import Fields, Node, variable
from ..paths.brownian import Chunk, Convolution
from .setting import Setting
from .system import NOW

END = variable("end of the step", is_shared=True)


@attrs.frozen
class Drive:
    """Attributes:
    values: Each is (step, *shape, sample or 1).
    """

    steps: int
    values: Mapping[Node, Array]

    @staticmethod
    def inputs(setting: Setting) -> Fields:
        return NOW, END, setting.system.dW, setting.system.areas, *setting.convolution

    @classmethod
    def of(
        cls, setting: Setting, times: Array, chunk: Chunk, first: int, merged: Convolution | None
    ) -> "Drive":
        rows = slice(first, first + len(times) - 1)
        values = [times[:-1, None], times[1:, None], chunk.increments[rows], chunk.areas[rows]]
        if merged is not None:
            values += list(chunk.convolutions[merged][rows].swapaxes(0, 1))
        return cls(len(times) - 1, dict(zip(cls.inputs(setting), values, strict=True)))

    def part(self, start: int, stop: int) -> "Drive":
        return Drive(stop - start, {node: value[start:stop] for node, value in self.values.items()})
