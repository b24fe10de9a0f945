"""Machine code for this processor, and the one way in which all kernels are called.

A kernel is `jump = kernel(arguments, slots)`. Both are arrays of 64-bit words. Its arguments never
change; the slots hold what does, above all the addresses of buffers. The first two arguments are
the range of its work that this call is to do, which is how threads share it.
"""

import ctypes
import functools
import hashlib
import math
import os
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from ...arguments import Array
from . import cache
from .ir import INTEGER, POINTER, Code, Like, Value
from .stopwatch import preparation

_CACHE_LINE = 64
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)
_names: dict[int, str] = {}  # by address; code that held an address could not be kept on disk
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child must not inherit a compiler in mid-sentence
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )

SCRATCH, STEP, STEPS, SAMPLE, SAMPLES, THREADS, TEAM_SCRATCH, ARRIVALS, FIRST_FREE_SLOT = range(9)
"""The slots that every program has."""


class Address(NamedTuple):
    slot: int
    offset: int = 0


class Call(NamedTuple):
    """A kernel with its arguments.

    Attributes:
        work: How many independent pieces of work it has, for threads to share.
        scratch: The words that it needs in SCRATCH, which is the thread's own, or TEAM_SCRATCH.
        is_for_all: Whether a thread must call it even if it has no share.
        rounds: Of its inner loop, in all.
    """

    kernel: "int | Draft"
    work: int
    arguments: Sequence[int]
    scratch: int = 0
    is_for_all: bool = False
    rounds: int = 0


class Kernel(Code):
    """A kernel being written. It reads its arguments in order."""

    def __init__(self) -> None:
        super().__init__()
        self.arguments, self.slots = Value(self, "%arguments", POINTER), Value(self, "%s", POINTER)
        self._read = 0
        self.first, self.stop = self.integer(), self.integer()

    def argument(self, kind: str) -> Value:
        self._read += 1
        return (self.arguments + (self._read - 1)).load(kind=kind)

    def integer(self) -> Value:
        return self.argument(INTEGER)

    def integers(self, count: int) -> list[Value]:
        return [self.integer() for _ in range(count)]

    def address(self) -> Value:
        """Reads an `Address`."""
        return self.slot(self.integer(), POINTER) + self.integer()

    def slot(self, index: Like, kind: str = INTEGER) -> Value:
        return (self.slots + index).load(kind=kind)

    def call_kernel(self, kernel: int, *arguments: Value | int) -> None:
        """A hot loop gets the registers to itself in a kernel of its own."""
        words = self.local_array(len(arguments))
        for k, argument in enumerate(arguments):
            (words + k).store(self.value(argument, INTEGER))
        name = _names[kernel]
        self.declarations[name] = f"declare i64 @{name}(ptr, ptr)"
        self.emit(f"call i64 @{name}({words}, {self.slots})", INTEGER)

    def text(self, jump: Like = 0) -> str:
        head = "define i64 @NAME(ptr noalias %arguments, ptr %s) nounwind #0 {"
        tail = f"ret {self.value(jump, INTEGER)}\n}}"
        wide = 'attributes #0 = { "min-legal-vector-width"="512" "prefer-vector-width"="512" }'
        return "\n".join([head, *self.lines, tail, wide, *self.declarations.values()])

    def finish(self, jump: Like = 0) -> int:
        """Compile it, and return its address."""
        return _machine_code(self.text(jump), True)


class Draft:
    """A kernel that is compiled in haste, in a fifth of the time, until it is seen to have work.

    Both versions give the same bits.
    """

    ROUNDS_WORTH_CARE = 2**17

    def __init__(self, kernel: Kernel) -> None:
        self._text, self.rounds = kernel.text(), 0

    @property
    def is_final(self) -> bool:
        return self.rounds >= self.ROUNDS_WORTH_CARE

    @property
    def address(self) -> int:
        return _machine_code(self._text, self.is_final)


@functools.cache
def _target(is_optimising: bool) -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), opt=int(is_optimising), jit=True)


@functools.cache
def _engine() -> llvm.ExecutionEngine:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target(False))


@functools.cache
def _processor() -> tuple[str, str]:
    """The name and features to compile for. SPDEINT_CPU names an older one, such as haswell."""
    if name := os.environ.get("SPDEINT_CPU"):
        return name, ""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # some systems do not list the features; the name then implies them
        return llvm.get_host_cpu_name(), ""


@functools.cache
def _machine_code(text: str, is_optimising: bool) -> int:
    with _lock, preparation.running():
        compiler = llvmlite.__version__, llvm.llvm_version_info, llvm.get_process_triple()
        source = f"{compiler} {_processor()} {is_optimising} {text}"
        name, engine = f"spdeint_{hashlib.sha256(source.encode()).hexdigest()}", _engine()
        if not engine.get_function_address(name):  # another thread may have been first
            named = text.replace("@NAME", f"@{name}", 1)
            code = cache.kept(name, lambda: _compiled(named, _target(is_optimising)))
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
        address = int(engine.get_function_address(name))
        _names[address] = name
        return address


def _compiled(text: str, target: llvm.TargetMachine) -> bytes:
    with llvm.parse_assembly(text, llvm.create_context()) as module:
        module.data_layout = str(target.target_data)
        module.verify()
        return bytes(target.emit_object(module))


def compiled_count() -> int:
    """How many kernels this process has compiled, or taken from the disk."""
    return _machine_code.cache_info().currsize


@functools.cache
def as_function(kernel: int) -> Callable[[object, object], int]:
    """The kernel for Python, taking two ctypes arrays. It runs without the interpreter's lock."""
    return _SIGNATURE(kernel)


def run(kernel: int, first: int, stop: int, *arguments: int | Array) -> None:
    """Call a kernel that uses no slots. It gets the address of each array."""
    words = [a.ctypes.data if isinstance(a, np.ndarray) else a for a in arguments]
    table = (ctypes.c_int64 * (len(words) + 2))(first, stop, *words)
    as_function(kernel)(table, None)


def as_word(number: float) -> int:
    """A real argument."""
    return int(np.float64(number).view(np.int64))


def aligned_empty(*shape: int) -> Array:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    block = np.empty(size + _CACHE_LINE // 8)
    skip = -block.ctypes.data % _CACHE_LINE // 8
    return block[skip : skip + size].reshape(shape)
