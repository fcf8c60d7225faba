"""The numba decorators for all kernels, and shared helpers: random numbers, bit count and prefetch.

numba's disk cache does not notice an edit to a jitted helper in another file. So every other helper
stays in the file of its kernel. After editing the helpers here, delete the `__pycache__` folders.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic

from neo4j_sna.runtime.notices import log

Function = TypeVar("Function", bound=Callable[..., Any])


def _jit_decorator(**extra_options: Any) -> Callable[[Function], Function]:
    """Return a decorator that compiles a function on its first call and caches it on disk.

    The compiled function releases the GIL, and `extra_options` are passed to `numba.njit`.
    numba caches beside the source, or in the user's cache folder if the install is read-only.
    """

    def compile_lazily(function: Function) -> Function:
        options = {"nogil": True, "error_model": "numpy", **extra_options}
        try:
            return cast(Function, numba.njit(function, cache=True, **options))
        except RuntimeError:  # Neither cache folder is writable.
            return cast(Function, numba.njit(function, **options))

    return compile_lazily


kernel = _jit_decorator()
inlined = _jit_decorator(inline="always")
# This is for code that allocates nothing, where reference counting would cost more than the work.
no_alloc_kernel = _jit_decorator(_nrt=False)
# An inner kernel also allocates nothing. Only other kernels call it, so it needs no Python wrapper.
_INNER_OPTIONS = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
inner_kernel = _jit_decorator(**_INNER_OPTIONS)
# This lets a loop's sum be vectorised. The order is fixed at compile time, so the same
# machine code always gives the same sum.
summing_inner_kernel = _jit_decorator(**_INNER_OPTIONS, fastmath={"reassoc", "nsz"})


class _CompilationNotice(event.Listener):
    """A listener that logs one message when numba first compiles a function of this package."""

    announced = False

    def on_start(self, compile_event: Any) -> None:
        module = compile_event.data["dispatcher"].py_func.__module__
        if module.startswith("neo4j_sna.") and not self.announced:
            self.announced = True
            log.info("Compiling for this machine. Later runs skip this step.")

    def on_end(self, compile_event: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())


@inlined
def next_random(state: np.uint64) -> tuple[np.uint64, np.uint64]:
    """Return the next state and 64 random bits, by SplitMix64 (Steele, Lea and Flood)."""
    state = np.uint64(state) + np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, bits ^ (bits >> np.uint64(31))


@inlined
def random_stream(random_seed: int, number: int) -> np.uint64:
    """Return the initial random state for a numbered piece of work, whichever thread runs it."""
    _, scrambled = next_random(np.uint64(random_seed))
    return next_random(scrambled ^ np.uint64(number))[1]


@inlined
def next_uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """Return the next state and a uniform random float in [0, 1)."""
    state, bits = next_random(state)
    return state, np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def bit_count(word: np.uint64) -> int:
    """Count the set bits of a word. LLVM compiles this pattern to one popcount instruction."""
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))  # type: ignore[return-value]


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Ask the processor to start loading `array[index]`. An index out of bounds is harmless."""

    def generate_code(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], index, numba.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        function_type = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        llvm_prefetch = builder.module.declare_intrinsic(
            "llvm.prefetch", [address.type], function_type
        )
        # The constants ask for a read (0), with the highest locality (3), into the data cache (1).
        builder.call(llvm_prefetch, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return numba.void(array, index), generate_code
