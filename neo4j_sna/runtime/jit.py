"""The one jit policy, and the random stream, bit count and prefetch that kernels share.

numba's disk cache misses an edit to a jitted helper in another file. So helpers stay beside their
kernel, except those below: after editing these, delete the `__pycache__` folders.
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


def _compiler(**policy: Any) -> Callable[[Function], Function]:
    """Compile at the first call, without the GIL, and cache on disk.

    numba caches beside the source, or in the user's cache folder if the install is read-only.
    """

    def compile_lazily(function: Function) -> Function:
        options = {"nogil": True, "error_model": "numpy", **policy}
        try:
            return cast(Function, numba.njit(function, cache=True, **options))
        except RuntimeError:  # neither folder can be written
            return cast(Function, numba.njit(function, **options))

    return compile_lazily


kernel = _compiler()
inlined = _compiler(inline="always")
# For code that allocates nothing, where counting references would cost more than the work.
no_alloc_kernel = _compiler(_nrt=False)
# The same, called only from other kernels, which spares compiling a way in from Python.
_STEP = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
inner_kernel = _compiler(**_STEP)
# Lets a loop's sum be vectorised. The order is fixed at compile time, so results still repeat.
summing_inner_kernel = _compiler(**_STEP, fastmath={"reassoc", "nsz"})


class _CompilationNotice(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("neo4j_sna.")
        if ours and not self.announced:
            self.announced = True
            log.info("Compiling for this machine. Later runs skip this step.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())


@inlined
def next_random(state: np.uint64) -> tuple[np.uint64, np.uint64]:
    """SplitMix64 (Steele, Lea and Flood): the next state, and 64 random bits."""
    state = np.uint64(state) + np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, bits ^ (bits >> np.uint64(31))


@inlined
def random_stream(random_seed: int, number: int) -> np.uint64:
    """A state for the numbered piece of work, the same on whichever thread it runs."""
    _, scrambled = next_random(np.uint64(random_seed))
    return next_random(scrambled ^ np.uint64(number))[1]


@inlined
def next_uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """The next state, and a float in [0, 1)."""
    state, bits = next_random(state)
    return state, np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def bit_count(word: np.uint64) -> int:
    """The compiler knows this pattern, and makes one instruction of it."""
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))  # type: ignore[return-value]


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask the processor to start loading `array[index]`. It is harmless out of bounds."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        place = context.cast(builder, arguments[1], index, numba.intp)
        address = builder.bitcast(builder.gep(data, [place]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep near, data

    return numba.void(array, index), emit
