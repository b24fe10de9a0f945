"""Where the threads that share a path wait for each other."""

import ctypes
import functools
import sys
from collections.abc import Iterator

import llvmlite.binding as llvm

from .ir import FOREVER, INTEGER, POINTER, Value
from .native import ARRIVALS, THREADS, Kernel

SHARES = 2**10
"""The work of a kernel that has `shared_range`s."""
# A few microseconds, then turns for others, and naps only after milliseconds: a core that sleeps
# wakes so late that the other thread would nap in its turn.
_SPINS, _YIELDS = 4000, 20_000
_NAP_IN_MICROSECONDS = 50


def _pause(kernel: Kernel, is_long: bool) -> None:
    if sys.platform == "win32":
        function, argument = ctypes.windll.kernel32.Sleep, int(is_long)
    else:
        library = ctypes.CDLL(None)
        function, argument = (
            library.usleep if is_long else library.sched_yield,
            _NAP_IN_MICROSECONDS,
        )
    name = f"spdeint_{function.__name__}"
    llvm.add_symbol(name, ctypes.cast(function, ctypes.c_void_p).value)
    kernel.declarations[name] = f"declare i32 @{name}(i32)"
    kernel.emit(f"call i32 @{name}(i32 {argument})", "i32")


@functools.cache
def barrier() -> int:
    """The slot ARRIVALS points to a count of arrivals that all the threads share."""
    kernel = Kernel()
    threads, arrivals = kernel.slot(THREADS), kernel.slot(ARRIVALS, POINTER)
    ticket = kernel.emit(f"atomicrmw add {arrivals}, i64 1 acq_rel", INTEGER)
    everyone = ticket - ticket % threads + threads

    def is_waiting() -> Value:
        return kernel.emit(f"load atomic i64, {arrivals} acquire, align 8", INTEGER) < everyone

    with kernel.loop(0, FOREVER) as loop:
        with kernel.when((loop.index >= _SPINS) & (loop.index < _SPINS + _YIELDS)):
            _pause(kernel, False)
        with kernel.when(loop.index >= _SPINS + _YIELDS):
            _pause(kernel, True)
        loop.goes_on = is_waiting()
    return kernel.finish()


def shared_range(kernel: Kernel, start: int, stop: int, step: int = 1) -> Iterator[Value]:
    """This thread's part of a loop, after which it waits for the others. All of them must come."""
    rounds = len(range(start, stop, step))
    first, last = (share * rounds // SHARES * step + start for share in (kernel.first, kernel.stop))
    yield from kernel.range(first, last, step)
    with kernel.when(kernel.slot(THREADS) > 1):
        kernel.call_kernel(barrier(), 0, 0)
