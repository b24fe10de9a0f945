"""The driver that runs a table of calls, and the kernels that steer it.

An entry of the table is (kernel, length, first, stop, *arguments). A kernel that returns other than
0 jumps by that many words. At an entry without a kernel, the driver returns to Python.
"""

import functools

from ..code.ir import FOREVER, INTEGER, POINTER
from ..code.native import STEP, STEPS, Kernel

HEADER = 4


@functools.cache
def driver() -> int:
    """Its first argument is the address of the entry to start at; it returns where it stopped."""
    kernel = Kernel()
    start = kernel.first.cast("inttoptr", POINTER)
    with kernel.when(start.load(kind=INTEGER).differs(0), [start]) as started:
        with kernel.loop(0, FOREVER, 1, [start]) as loop:
            (entry,) = loop.values
            function, length = entry.load(kind=POINTER), (entry + 1).load(kind=INTEGER)
            jump = kernel.emit(f"call i64 {function.name}({entry + 2}, {kernel.slots})", INTEGER)
            # A branch, which is predicted, so that the next call need not wait for this one.
            with kernel.when(jump.differs(0), [length], is_rare=True) as jumped:
                jumped.values = [jump]
            loop.values = [entry + jumped.values[0]]
            loop.goes_on = loop.values[0].load(kind=INTEGER).differs(0)
        started.values = loop.values
    return kernel.finish(started.values[0].cast("ptrtoint", INTEGER))


@functools.cache
def assign() -> int:
    """(slot, value)"""
    kernel = Kernel()
    (kernel.slots + kernel.integer()).store(kernel.integer())
    return kernel.finish()


@functools.cache
def swap() -> int:
    """(slot, slot)"""
    kernel = Kernel()
    one, other = kernel.integers(2)
    first, second = kernel.slot(one), kernel.slot(other)
    (kernel.slots + one).store(second)
    (kernel.slots + other).store(first)
    return kernel.finish()


@functools.cache
def count_and_jump() -> int:
    """(jump, counter's slot, increment, limit's slot). Jumps while the counter is below."""
    kernel = Kernel()
    jump, counter, increment, limit = kernel.integers(4)
    count = kernel.slot(counter) + increment
    (kernel.slots + counter).store(count)
    return kernel.finish((count < kernel.slot(limit)).choose(jump, 0))


@functools.cache
def jump_if_last_step(is_last: bool) -> int:
    """(jump)"""
    kernel = Kernel()
    jump, goes_on = kernel.integer(), kernel.slot(STEP) + 1 < kernel.slot(STEPS)
    return kernel.finish(goes_on.choose(0, jump) if is_last else goes_on.choose(jump, 0))


@functools.cache
def jump_if_all(are_set: bool) -> int:
    """(jump, address of flags, their number)"""
    kernel = Kernel()
    jump, flags, count = kernel.integer(), kernel.address(), kernel.integer()
    with kernel.loop(0, count, 1, [jump]) as loop:
        flag = (flags + loop.index).load()
        agrees = flag.differs(0.0) if are_set else flag.equals(0.0)
        loop.values = [agrees.choose(loop.values[0], 0)]
    return kernel.finish(loop.values[0])
