"""The decorators and functions through which numba compiles the solver's loops.

Python calls an `entry_point`, and compiled code calls a `helper`, a `loop` or an `inlined` function. A `callback` is
called by its address, so one compiled kernel can serve every family. `cache` keeps the compiled code between runs.
"""

import gc
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from llvmlite import ir
from llvmlite.binding import Linkage
from numba.core.ccallback import CFunc
from numba.core.compiler import Compiler
from numba.extending import intrinsic

from aclasso.solver.cache import cache_for, turn_to_compile

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")
_numba: Any = numba  # its annotations lack the options that matter here
_ONE_THREAD = threading.Lock()
# Reordering sums lets loops vectorise. Infinities and NaNs keep their meaning.
_ARITHMETIC: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}
_OPTIONS: dict[str, Any] = _ARITHMETIC | {"no_cfunc_wrapper": True}


class _ForLinking(Compiler):
    """A compiler that leaves a helper unoptimised, to be linked into its callers.

    Numba would optimise and assemble a helper, and again inside each level of its callers. Once, at the top, will do.
    """

    def compile_extra(self, function: Any) -> Any:
        self.state.library = library = self.state.targetctx.codegen().create_library(function.__qualname__)

        def set_aside() -> None:
            library._shared_module = library._final_module.clone()
            _relink(library._shared_module, Linkage.external, Linkage.linkonce_odr)
            for linkage in (Linkage.external, Linkage.linkonce_odr):
                _relink(library._final_module, linkage, Linkage.available_externally)  # which yields no machine code

        library._optimize_final_module = set_aside
        return super().compile_extra(function)


class _SelfContained(Compiler):
    """A compiler that gives a function its own private copy of each helper.

    Otherwise the first copy to be loaded would serve, and its results could differ in the last digits.
    """

    def compile_extra(self, function: Any) -> Any:
        self.state.library = library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()
        optimize = library._optimize_final_module

        def optimize_and_hide() -> None:
            optimize()
            _relink(library._final_module, Linkage.linkonce_odr, Linkage.internal)

        library._optimize_final_module = optimize_and_hide
        return super().compile_extra(function)


def _relink(module: Any, old: Linkage, new: Linkage) -> None:
    """Change the linkage from `old` to `new` for every function that an LLVM module defines."""
    for function in module.functions:
        if not function.is_declaration and function.linkage == old:
            function.linkage = new


def helper(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return _numba.njit(pipeline_class=_ForLinking, no_cpython_wrapper=True, **_OPTIONS)(function)


def loop(function: Function) -> Function:
    """Compile a helper that allocates nothing, and so can do without counting references to its arrays."""
    return _numba.njit(pipeline_class=_ForLinking, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Compile a large helper as part of its one caller.

    This saves time, because each level of calls compiles all the levels below it again.
    """
    return _numba.njit(inline="always", **_OPTIONS)(function)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it with its helpers."""
    compiled = _numba.njit(pipeline_class=_SelfContained, nogil=True, **_OPTIONS)(function)
    compiled._cache = cache_for(function)
    return compiled


def callback(function: Callable[..., Any], signature: Any, allocates: bool = False) -> Any:
    """Compile and cache a loop that compiled code calls by its `address`."""
    options = _ARITHMETIC | {"_nrt": allocates}
    compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, options, _SelfContained)
    compiled._cache = cache_for(function)
    compiled.compile()
    return compiled


def caller(signature: Any) -> Any:
    """Make `call(address, arguments)`, with which compiled code calls a callback.

    Numba's own function arguments would do the same, but it cannot cache a function that takes one.
    """

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        result, *parameters = map(context.get_value_type, (signature.return_type, *signature.args))
        function = builder.inttoptr(values[0], ir.FunctionType(result, parameters).as_pointer())
        return builder.call(function, [builder.extract_value(values[1], k) for k in range(len(parameters))])

    typed = signature.return_type(numba.int64, numba.types.Tuple(signature.args))
    return intrinsic(lambda context, address, arguments: (typed, generate))


def compile_once(function: Callable[..., Any], first_call: Callable[[], Result], noun: str = "") -> Result:
    """Make the call that triggers compilation, while other processes and threads wait to load the result.

    If there is something to compile and `noun` names it, the user is told.
    """
    with _ONE_THREAD, turn_to_compile(function) as is_new:
        if is_new and noun:
            print(f"aclasso: compiling the {noun} for this machine, once (under 30 s)", file=sys.stderr)
        return _without_garbage_collection(first_call)


def _without_garbage_collection(call: Callable[[], Result]) -> Result:
    """Make a call with the garbage collector turned off.

    Numba makes millions of objects, and searching them for cycles takes a fifth of its time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        return call()
    finally:
        if was_enabled:
            gc.enable()
