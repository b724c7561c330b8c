"""Whether this Numba's compiler is laid out as `dispatchers`, `linking` and `lowering` expect."""

import inspect
import pkgutil

# Each function that they replace or call: its parameters, and names in its body that they rely on.
EXPECTED = {
    "base:BaseContext.push_code_library": ("self lib", ""),
    "caching:Cache._index_key": ("self sig codegen", ""),
    "caching:Cache.load_overload": ("self sig target_context", "_guard_against_spurious_io_errors _load_overload"),
    "codegen:CPUCodeLibrary._finalize_final_module": ("self", "_final_module _add_module _finalized"),
    "codegen:CPUCodeLibrary._get_module_for_linking": ("self", "_final_module"),
    "codegen:CPUCodeLibrary._optimize_functions": ("self ll_module", "_data_layout _function_pass_manager"),
    "codegen:CPUCodeLibrary._unserialize": ("cls codegen state", "parse_bitcode _load_defined_symbols"),
    "codegen:CPUCodeLibrary.add_ir_module": ("self ir_module", ""),
    "codegen:CPUCodeLibrary.finalize": ("self", "_linking_libraries _check_llvm_bugs _optimize_final_module"),
    "codegen:CPUCodeLibrary.serialize_using_object_code": ("self", "_get_compiled_object as_bitcode"),
    "codegen:JITCodeLibrary.get_pointer_to_function": ("self name", "_ensure_finalized _engine is_symbol_defined"),
    "codegen:JITCPUCodegen.set_env": ("self env_name env", ""),
    "codegen:RuntimeLinker.scan_unresolved_symbols": ("self module engine", "PREFIX"),
    "compiler:CompileResult._rebuild": (
        "cls target_context libdata fndesc env signature objectmode lifted typeann reload_init referenced_envs",
        "",
    ),
    "compiler:Compiler.define_pipelines": ("self", ""),
    "compiler:Flags.is_set": ("self name", "_values"),
    "compiler:Flags.values": ("self", "options"),
    "compiler_lock:global_compiler_lock.acquire": ("self", ""),
    "cpu:CPUContext.create_cpython_wrapper": ("self library fndesc env call_helper release_gil", ""),
    "cpu:CPUContext.get_executable": ("self library fndesc env", "get_pointer_to_function set_env"),
    "dispatcher:Dispatcher.__init__": ("self py_func locals targetoptions pipeline_class", "_cache _compiler"),
    "dispatcher:Dispatcher.compile": ("self sig", "load_overload _compiler compile save_overload"),
    "dispatcher:Dispatcher.get_call_template": ("self args kws", "compile"),
    "dispatcher:_FunctionCompiler.compile": ("self args return_type", ""),
    "environment:Environment.from_fndesc": ("cls fndesc", "env_name"),
    "environment:lookup_environment": ("env_name", ""),
    "lowering:Lower._alloca_var": ("self name fetype", ""),
    "lowering:Lower.loadvar": ("self name", ""),
    "lowering:Lower.lower_assign": ("self ty inst", "Arg fnargs incref"),
    "lowering:Lower.lower_inst": ("self inst", "Assign storevar Del delvar"),
    "runtime:rtsys.initialize": ("self ctx", "_nrt c_helpers add_symbol"),
    "typed_passes:NativeLowering.run_pass": ("self state", "create_library lowering_class no_cpython_wrapper"),
}


def surprises() -> list[str]:
    """The functions that are gone or have changed."""
    return [path for path, expected in EXPECTED.items() if not _is_as_expected(path, *expected)]


def _is_as_expected(path: str, parameters: str, names: str) -> bool:
    try:
        code = inspect.unwrap(pkgutil.resolve_name(f"numba.core.{path}")).__code__
    except (ImportError, AttributeError):
        return False
    return code.co_varnames[: code.co_argcount] == tuple(parameters.split()) and {*names.split()} <= {*code.co_names}
