"""Compiling a function that is only ever inlined.

Numba would make machine code of it, and again within each of its callers. An untested Numba goes
without this, and just takes longer. Not optimising it either would slow the kernels by a twentieth.
"""

from typing import Any

from numba.core import codegen, compiler


class FragmentCompiler(compiler.Compiler):
    """Numba's pipeline, with a result that can be linked into a kernel but not called."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Fragment(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Fragment(codegen.JITCodeLibrary):
    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # for which LLVM emits no code
        super()._finalize_specific()
