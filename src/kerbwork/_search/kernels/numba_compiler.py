"""Numba's compiler without the work that kernels do not need. It takes half the time."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numba

_PARTS_OF_A_LIBRARY = "_final_module", "_shared_module", "_optimize_final_module"
_SIGNATURES: dict[object, Any] = {}
# Passes for what no kernel has: `with`, closures, `raise`, unrolling and whole-array arithmetic.
_NEEDLESS = (
    *("with_lifting", "inline_closure_likes", "make_function_op_code_to_jit_function"),
    *("inline_inlinables", "find_literally", "literal_unroll", "LiteralPropagation"),
    *("Rewrite dynamic raises", "nopython_rewrites"),
)


@cache
def lean(is_callee: bool) -> dict[str, Any]:
    """Options for `numba.njit`; none if this Numba lacks the parts."""
    try:
        from numba.core.compiler import Compiler

        settle_switches = _pruning_pass()
    except ImportError:
        return {}

    class Lean(Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            (manager,) = pipelines = super().define_pipelines()
            manager.passes = [own for own in manager.passes if own[0].name() not in _NEEDLESS]
            names = [own.name() for own, _ in manager.passes]
            if "dead_branch_prune" in names:
                manager.passes.insert(names.index("dead_branch_prune"), (settle_switches, ""))
            return pipelines

        def compile_extra(self, function: Callable[..., Any]) -> Any:
            library = self.state.targetctx.codegen().create_library(function.__qualname__)
            if is_callee and all(hasattr(library, name) for name in _PARTS_OF_A_LIBRARY):
                # Left alone, Numba optimises each callee with all that it calls, and never runs it.
                library._optimize_final_module = partial(_set_aside, library)
                self.state.library = library
            with _no_garbage_collection(), _remembering_types(self.state.typingctx):
                return super().compile_extra(function)

    return {"pipeline_class": Lean}


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Compiling makes millions of objects, and Python would look through them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def _remembering_types(context: Any) -> Iterator[None]:
    """Left alone, Numba tries dozens of templates for each `+`, at every round of its inference."""
    if "resolve_function_type" in vars(context):
        yield
        return
    resolve = context.resolve_function_type

    def remembered(function: Any, arguments: Any, keywords: Any) -> Any:
        if isinstance(function, str):  # Its arguments hold values beside their types.
            return resolve(function, arguments, keywords)
        key = function, tuple(arguments), tuple(dict(keywords).items())
        if _SIGNATURES.get(key) is None:
            _SIGNATURES[key] = resolve(function, arguments, keywords)
        return _SIGNATURES[key]

    context.resolve_function_type = remembered
    try:
        yield
    finally:
        del context.resolve_function_type


@cache
def _pruning_pass() -> Any:
    """It turns each read of a field that is None into a constant, for Numba to prune by."""
    from numba.core import compiler_machinery, ir

    class SettleSwitches(compiler_machinery.FunctionPass):  # type: ignore[misc]
        _name = "settle_switches"

        def __init__(self) -> None:
            super().__init__()

        def run_pass(self, state: Any) -> bool:
            function = state.func_ir
            type_of = dict(zip(function.arg_names, state.args, strict=True))
            for block in function.blocks.values():
                for assignment in block.find_insts(ir.Assign):
                    read, name = assignment.value, assignment.target.name
                    if isinstance(read, ir.Expr) and read.op == "getattr":
                        type_of[name] = _type_of_field(type_of.get(read.value.name), read.attr)
                        if type_of[name] == numba.types.none:
                            assignment.value = constant = ir.Const(False, read.loc)
                            function._definitions[name] = [constant]
            return True

    return compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)(SettleSwitches)


def _type_of_field(owner: Any, field: str) -> Any:
    """None unless the owner is a named tuple, or a reference to one."""
    owner = getattr(owner, "target", owner)
    if isinstance(owner, numba.types.BaseNamedTuple) and field in owner.fields:
        return owner[owner.fields.index(field)]
    return None


def _set_aside(library: Any) -> None:
    """Keep its code for callers to link, and leave only the variables that Numba will look up."""
    from llvmlite import binding, ir

    code, stand_in = library._final_module, ir.Module(library.name)
    for function in code.functions:
        if not function.is_declaration and function.linkage == binding.Linkage.external:
            function.linkage = "linkonce_odr"
    for variable in code.global_variables:
        if variable.linkage == binding.Linkage.common:
            twin = ir.GlobalVariable(stand_in, ir.IntType(8).as_pointer(), variable.name)
            twin.linkage, twin.initializer = "common", twin.value_type(None)
    stand_in.triple, stand_in.data_layout = code.triple, code.data_layout
    library._shared_module, library._final_module = code, binding.parse_assembly(str(stand_in))
