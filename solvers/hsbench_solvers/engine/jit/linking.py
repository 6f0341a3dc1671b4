"""Compiles a kernel only as far as LLVM's intermediate code, which its entry then optimises as a whole.

Left alone, numba optimises each function with all that it calls, and so does the innermost many times over.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler, typed_passes

from hsbench_solvers.engine.jit.lowering import ShortLowering

_Library: Any = codegen.JITCodeLibrary  # numba's internals have no types
_Compiler: Any = compiler.Compiler


class _Part(_Library):  # type: ignore[misc]
    """The code of one kernel, not optimised."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _Whole(_Library):  # type: ignore[misc]
    """The code of an entry and of all that it calls."""

    def finalize(self) -> None:
        module, linked = self._final_module, set()
        own = {each.name for each in module.functions if not each.is_declaration}
        while self._linking_libraries:
            if (callee := self._linking_libraries.pop(0)) not in linked:
                linked.add(callee)
                is_part = isinstance(callee, _Part)
                module.link_in(callee._final_module if is_part else callee._get_module_for_linking(), True)
                self._linking_libraries += callee._linking_libraries if is_part else ()
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = binding.Linkage.internal
        super().finalize()

    def _optimize_final_module(self) -> None:
        """One pass where numba makes two. The loops are short, so unrolling them gains nothing."""
        options = binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
        passes = binding.create_pass_builder(self._codegen._tm, options)
        passes.getModulePassManager().run(self._final_module, passes)


class _ShortCompiler(_Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        replaced = {typed_passes.NativeLowering: ShortLowering}
        pipeline.passes = [(replaced.get(each, each), name) for each, name in pipeline.passes]
        pipeline.finalize()
        return [pipeline]


class KernelCompiler(_ShortCompiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Part(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        # numba finds compiled code by its entry point, so any built-in method of its own will do.
        result = super().compile_extra(function)._replace(entry_point=object().__sizeof__)
        self.state.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


class EntryCompiler(_ShortCompiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Whole(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)
