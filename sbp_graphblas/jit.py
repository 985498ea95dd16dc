"""How every numba kernel is compiled: cached on disk, and free of the GIL."""

import gc
import hashlib
import re
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

INLINED = re.compile(rb"\n *@helper|(intrinsic|summed)\(")
# A process waits so many seconds for another that is compiling the same kernel.
LONGEST_WAIT = 20


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on any number of threads at once.

    It allocates no array. Without numba's reference counting it is quicker to compile and to call.
    """
    return cached(function, function, nogil=True, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """As `kernel`, for a function that makes arrays."""
    return cached(function, function, nogil=True)


def cached(function: Function, source: Callable[..., Any], **options: Any) -> Function:
    """Compile `function`, and cache it under the name and the file of `source`."""
    dispatcher: Any = _njit(function, **options)
    # numba caches beside the source, or else in the user's cache folder. If it can write to
    # neither, each process compiles for itself.
    with suppress(RuntimeError):
        dispatcher._cache = _KernelCache(source)
    dispatcher.compile = partial(_compile_once, dispatcher._cache, dispatcher.compile)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that allocates no array, as a part of each kernel that calls it."""
    return cast(Function, _njit(function, forceinline=True, no_cpython_wrapper=True, _nrt=False))


def _njit(function: Any, **options: Any) -> Any:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": _Compiler}
    return numba.njit(**options)(function)


def _compile_once(files: Any, compile_or_load: Callable[[Any], Any], signature: Any) -> Any:
    """Let no two processes compile the same kernel, and spare them a tenth of the time."""
    with global_compiler_lock, ExitStack() as undo:
        with suppress(ImportError, OSError, AttributeError):  # Without a lock, both compile.
            _lock(undo.enter_context(files.lock_file(signature)))
        if gc.isenabled():  # The compiler keeps nearly all that it makes.
            undo.callback(gc.enable)
            gc.disable()
        return compile_or_load(signature)


def _lock(file: Any) -> None:
    import fcntl

    deadline = time.monotonic() + LONGEST_WAIT
    while time.monotonic() < deadline:
        with suppress(BlockingIOError):
            return fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.02)


class _Compiler(Compiler):
    """numba's, without the work that gains nothing here."""

    def compile_extra(self, function: Any) -> Any:
        kind = _Unassembled if self.state.flags.no_cpython_wrapper else _Assembled
        self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Assembled(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        # The code that unpacks Python's arguments is long, and only calls Python.
        for function in module.functions if module.name == "wrapper" else ():
            if function.blocks:
                function.attributes.update(["noinline", "optnone"])
        super().add_ir_module(module)


class _Unassembled(JITCodeLibrary):
    """A helper is only ever inlined, and so needs no machine code of its own."""

    codegen = property(lambda _: SimpleNamespace(set_env=lambda *_: None))

    def _optimize_final_module(self) -> None:
        """The kernel is optimised as a whole."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _pointer_to(typing: Any, place: Any, like: Any) -> Any:
    """An address, as a pointer to numbers of the same type as `like`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return numba.types.CPointer(like)(place, like), emit


pointer_to: Any = intrinsic(_pointer_to)


def summed(method: str, *, spends: bool = False) -> Callable[..., float]:
    """A helper f(parts, arguments) that adds up `method` over the named tuples that have it.

    A kernel is compiled for each tuple of classes on first use, and holds no other class's code.
    If it `spends`, the last argument is an allowance, of which each part gets what is left.
    """

    def total(typing: Any, parts: Any, arguments: Any) -> Any:
        calls = []
        for place, part in enumerate(parts):
            if hasattr(part.instance_class, method):
                function = typing.resolve_value_type(getattr(part.instance_class, method))
                signature = typing.resolve_function_type(function, (part, *arguments), {})
                calls.append((place, function, signature))

        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            result = context.get_constant(numba.float64, 0)
            *given, last = cgutils.unpack_tuple(builder, values[1])
            for place, function, signature in calls:
                own = builder.extract_value(values[0], place)
                left = builder.fsub(last, result) if spends else last
                term = context.get_function(function, signature)(builder, [own, *given, left])
                result = builder.fadd(result, term)
            return result

        return numba.float64(parts, arguments), emit

    return intrinsic(total)


class _KernelCache(FunctionCache):
    """numba's cache, but quicker to load, aware of helpers in other files, and safe to share."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(self._impl)

    def lock_file(self, signature: Any) -> Any:
        name = f"{self._impl.filename_base}.{_digest(signature)}.lock"
        return Path(self.cache_path, name).open("a")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import its whole compiler and SciPy's BLAS, which takes longer than
        # fitting 5,000 nodes. Compiled code needs only the runtime.
        try:
            from numba.core.runtime import rtsys

            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # Another numba, or a damaged file: take numba's own way.
            return super().load_overload(sig, target_context)


class _Files:
    """An index for each signature and kind of processor.

    With one for all, two processes that compile at once can give different code the same file.
    """

    def __init__(self, places: Any) -> None:
        self.places, self.stamp = places, places.locator.get_source_stamp()

    def load(self, key: Any) -> Any:
        return self._index(key).load(key)

    def save(self, key: Any, data: Any) -> None:
        self._index(key).save(key, data)

    def _index(self, key: Any) -> IndexDataCacheFile:
        name = f"{self.places.filename_base}.{_digest(key[:2])}"
        stamp = self.stamp, _helper_sources()
        return IndexDataCacheFile(self.places.locator.get_cache_path(), name, stamp)


def _digest(key: Any) -> str:
    return hashlib.sha256(repr(key).encode()).hexdigest()[:12]


def cache_folder() -> Path | None:
    """The folder under which kernels are cached, or None if none can be written."""
    with suppress(RuntimeError):
        return Path(_KernelCache(kernel).cache_path).parent
    return None


@cache
def _helper_sources() -> str:
    """A digest of the files whose code may be compiled into another file's kernel."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if INLINED.search(text))).hexdigest()
