"""Where a march is cut into chunks. Between them it reports, saves, and drops ended samples."""

import math
from collections.abc import Iterator, Sequence

from ..graph.compound import CALL
from ..graph.node import walk
from ..model.assembled import has_users_class
from .track import Track

_CHUNK_BYTES = 2**22
_NUMBERS_IN_A_CALL = 2**25
_NUMBERS_WORTH_SAVING = 2**21
_SAVED_PLACES = 32  # at least, in a run that is saved
_SHORTEST, _LONGEST = 8, 2**14
_LONGEST_THAT_MAY_STOP = 512  # noise is drawn to the end of the chunk
_LONGEST_IN_PYTHON = 64


def chunk_length(tracks: Sequence[Track], holds_noise: bool) -> int:
    """In steps of the path. `holds_noise` is false if the compiled loop draws its own."""
    first, samples = tracks[0], tracks[0].state.shape[-1]
    step_bytes = 8 * first.problem.noise_count * samples * holds_noise
    if any(track.stepper.convolution for track in tracks):
        step_bytes += first.state.nbytes
    for node in first.listener.nodes if first.listener else ():
        step_bytes += 8 * (1 + node.is_complex) * math.prod(node.shape) * samples
    longest = _LONGEST if first.cohort.course.until is None else _LONGEST_THAT_MAY_STOP
    if any(map(_runs_python, tracks)):
        longest = _LONGEST_IN_PYTHON
    fitting = min(_CHUNK_BYTES // max(step_bytes, 1), _NUMBERS_IN_A_CALL // first.state.size)
    return max(min(fitting, longest), _SHORTEST if step_bytes else 2 * _SHORTEST)


def saved_length(tracks: Sequence[Track], total: int) -> int:
    """The longest chunk of a run that is saved. Compiled steps are not cut finer than pays."""
    cheap = 0 if any(map(_runs_python, tracks)) else _NUMBERS_WORTH_SAVING // tracks[0].state.size
    return max(total // _SAVED_PLACES, cheap, 1)


def chunks(start: int, total: int, length: int, period: int) -> Iterator[tuple[int, int]]:
    """Each one's first step and its end. As many as can end at a multiple of `period` do."""
    block = max(length // period, 1) * period
    while start < total:
        end = min(start + min(length, block), (start // block + 1) * block, total)
        yield start, end
        start = end


def _runs_python(track: Track) -> bool:
    problem, until = track.problem, track.cohort.course.until
    is_asked = until is not None and any(node.op is CALL for node in walk([until]))
    is_called = has_users_class(problem.linear, problem.nonlinearity, problem.noise)
    return is_asked or is_called or not track.stepper.is_compiled
