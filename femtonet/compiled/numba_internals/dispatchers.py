"""Other kernels call a kernel's bare code. Python calls a wrapper around that, and only this is cached."""

import copy
import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, cached_property, partial
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler, errors, registry, sigutils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.environment import Environment
from numba.core.runtime import _nrt_python, rtsys

from femtonet.compiled.numba_internals.linking import EntryLibrary, deferring
from femtonet.compiled.numba_internals.lowering import BorrowingCompiler

_DEFAULT_FLAGS = compiler.Flags().values()


class _Inner(registry.CPUDispatcher):
    def compile(self, sig: Any) -> Any:
        with _compiling(self.targetctx):
            return super().compile(sig)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile `f(0)` and `f(1)` apart. That is left for a kernel which needs the very value."""
        try:
            return super().get_call_template([*map(_general, args)], {name: _general(kws[name]) for name in kws})
        except (errors.TypingError, errors.ForceLiteralArg):
            return super().get_call_template(args, kws)


class Kernel(registry.CPUDispatcher):
    """`find_store` is called with it at its first use. It gives the `CacheFiles` that it put in place, if it could."""

    find_store: Callable[["Kernel"], Any] = staticmethod(lambda kernel: None)
    _cache: Any
    _compiler: Any

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._compiler.compile = self._wrap

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, ExitStack() as claim:
            if self._store is not None and sigutils.normalize_signature(sig)[0] not in self.overloads:
                claim.enter_context(self._store.claiming(self._key(sig)))
            return super().compile(sig)

    def is_ready(self, sig: Any) -> bool:
        """Whether it can run with no compiling."""
        return sig in self.overloads or (self._store is not None and self._store.has(self._key(sig)))

    def is_claimed(self, sig: Any) -> bool:
        """Whether another process is compiling it."""
        return self._store is not None and bool(self._store.is_claimed(self._key(sig)))

    @cached_property
    def inner(self) -> Any:
        options = self.targetoptions | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        return _Inner(self.py_func, {}, options, BorrowingCompiler)

    @property
    def _numba_type_(self) -> Any:
        return self.inner._numba_type_

    @cached_property
    def _store(self) -> Any:
        store = self.find_store(self)
        if store is not None:
            self._cache.load_overload = self._load
        return store

    def _key(self, sig: Any) -> Any:
        return self._cache._index_key(sig, self.targetctx.codegen())

    def _compilation_chain_init_hook(self) -> None:
        """Numba would search every installed package for extensions. Compiling still does."""

    def _load(self, sig: Any, context: Any) -> Any:
        """Numba would first import all that it can compile, and SciPy's linear algebra, and compile its runtime."""
        _name_the_runtimes_functions()
        with self._cache._guard_against_spurious_io_errors():
            return self._cache._load_overload(sig, context)

    def _wrap(self, args: Any, return_type: Any) -> Any:
        with _compiling(self.targetctx):
            self.inner.compile(args if return_type is None else return_type(*args))
            bare = self.inner.overloads[tuple(args)]
            # The wrapper adds constants to its environment, which the callers' cache files must not hold without them.
            function = copy.copy(bare.fndesc)
            function.env_name += ".wrapper"
            environment = Environment.from_fndesc(function)
            context = bare.target_context.subtarget(environment=environment, fndesc=function)
            library = EntryLibrary(context.codegen(), bare.library.name)
            library.enable_object_caching()
            library.add_linking_library(bare.library)
            with context.push_code_library(library):
                context.create_cpython_wrapper(library, function, environment, bare.call_helper, release_gil=True)
            entry_point = context.get_executable(library, function, environment)
        before_loading = [*bare.reload_init, partial(_provide, library.imported_names())]
        return bare._replace(
            library=library,
            entry_point=entry_point,
            fndesc=function,
            environment=environment,
            reload_init=before_loading,
            type_annotation="",
            metadata={},
        )


@cache
def _name_the_runtimes_functions() -> None:
    """Those written in C. A kernel's machine code holds the rest, and `_provide` makes up for any that are missed."""
    for name, address in _nrt_python.c_helpers.items():
        llvm.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


def _provide(names: list[str]) -> None:
    """A few of the functions that machine code calls exist only once Numba has imported the rest of itself."""
    if not all(map(llvm.address_of_symbol, names)):
        registry.cpu_target.target_context.refresh()


def _general(kind: Any) -> Any:
    return types.unliteral(kind) if isinstance(kind, types.IntegerLiteral | types.BooleanLiteral) else kind


@contextmanager
def _compiling(context: Any) -> Iterator[None]:
    with global_compiler_lock, _without_collecting(), _quick_flags():
        rtsys.initialize(context)  # every library links to this one, so it must not be deferred
        with deferring(context.codegen()):
            yield


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Numba makes millions of objects that stay alive, and the collector would go over them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _quick_flags() -> Iterator[None]:
    """Numba compares its flags at each call that it types, reading thirty properties each time."""
    before = compiler.Flags.values
    compiler.Flags.values = lambda flags: _DEFAULT_FLAGS | flags._values
    try:
        yield
    finally:
        compiler.Flags.values = before
