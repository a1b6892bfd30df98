"""Has numba do no more for a function than a kernel needs of it, which halves the time of compiling.

By itself numba makes a whole program of each function: it copies in all that the function calls, optimises
that twice, and makes machine code. But a kernel takes only the function's LLVM code. So here each is
optimised once, together with what is inlined into it, and only the kernel links the rest.

This builds on numba's inner classes, whose version `pyproject.toml` pins.
"""

from functools import cached_property
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class AsCall(Compiler):
    """numba's usual pipeline, for a function that only compiled code calls."""

    is_inlined = False

    def define_pipelines(self) -> Any:
        """Return the usual passes, which will write into our kind of library."""
        state = self.state
        # As an option this would be handed down to the callees, which would be compiled once for each value.
        state.flags.forceinline = self.is_inlined
        state.library = _Library(state.targetctx.codegen(), state.func_id.func_qualname, self.is_inlined)
        return super().define_pipelines()


class AsInlined(AsCall):
    """The same for a function that is copied into its callers."""

    is_inlined = True


class _Module:
    """Finished LLVM code, with as much of a library's interface as linking needs."""

    _reload_init = ()

    def __init__(self, module: Any) -> None:
        self.module = module

    def _ensure_finalized(self) -> None:
        return

    def _get_module_for_linking(self) -> Any:
        return self.module


class _Library(JITCodeLibrary):
    """A function's LLVM code, which is not handed to the execution engine."""

    def __init__(self, codegen: Any, name: str, is_inlined: bool) -> None:
        super().__init__(codegen, name)
        self.is_inlined = is_inlined
        self.calls: dict[_Library, None] = {}  # the functions that stay calls, at any depth, callers first

    def add_linking_library(self, library: Any) -> None:
        """Take in a function that this one calls, if it is to be inlined; else leave it to the kernel."""
        if not isinstance(library, _Library):
            super().add_linking_library(library)
            return
        library._ensure_finalized()
        if library.is_inlined:
            super().add_linking_library(library.without_calls)
        for call in [*([] if library.is_inlined else [library]), *library.calls]:
            self.calls.pop(call, None)  # the linker drops a function that nothing calls yet
            self.calls[call] = None

    @cached_property
    def without_calls(self) -> "_Module":
        """Its own code, with that of the inlined functions."""
        return _Module(super()._get_module_for_linking())

    def _get_module_for_linking(self) -> Any:
        """Its code for a kernel, with that of all that it calls."""
        module = self.without_calls.module.clone()
        for call in self.calls:
            module.link_in(call.without_calls.module, preserve=True)
        return module

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """It has no machine code to point at."""
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> "_Library":
        """numba asks for this only to call `set_env`."""
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """There is no running code to tell of its Python environment."""
