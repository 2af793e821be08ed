"""Measure as on a processor without AVX-512. Call `switch_off_avx512` before NumPy or numba is imported."""

import os
import re


def switch_off_avx512() -> None:
    import llvmlite.binding as llvm

    features = llvm.get_host_cpu_features().flatten()
    os.environ["NUMBA_CPU_FEATURES"] = re.sub(r"\+(?=avx512|avx10|evex512)", "-", features)
    os.environ["NPY_DISABLE_CPU_FEATURES"] = "X86_V4 AVX512_ICL AVX512_SPR"
    os.environ["OPENBLAS_CORETYPE"] = "Haswell"


def vector_code() -> str:
    """What a kernel's assembly really uses, and what NumPy does."""
    import numba
    import numpy as np
    from numpy.lib.introspect import opt_func_info

    from twoarch_cli.kernels.reductions import argmin

    kernel = numba.njit(argmin.py_func)  # cached code has no assembly
    kernel(np.zeros(64))
    assembly = kernel.inspect_asm(kernel.signatures[0])
    ours = "AVX-512" if re.search(r"%zmm|%k\d", assembly) else "AVX2" if "%ymm" in assembly else "no AVX"
    return f"Kernels use {ours}, and NumPy uses {opt_func_info('^exp$')['exp']['dd']['current']}."
