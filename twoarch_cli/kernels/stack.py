"""Short arrays to work in, for kernels that may not allocate.

Such an array ends with its kernel, so never return it. A call inside a loop gives the same memory each time.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from twoarch_cli.kernels.compiled import instruction

BATCH = 64  # their length


def _on_stack(kind: Any) -> Any:
    array_type = types.Array(kind, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(array_type)(context, builder)
        length, itemsize = (context.get_constant(types.intp, value) for value in (BATCH, kind.bitwidth // 8))
        data = cgutils.alloca_once(builder, context.get_data_type(kind), size=BATCH)
        context.populate_array(
            array, data=data, shape=[length], strides=[itemsize], itemsize=itemsize, meminfo=None
        )
        return array._getvalue()

    return instruction(lambda: np.empty(BATCH, kind.name))(lambda typing: (array_type(), generate))


batch_of_floats = _on_stack(types.float64)
batch_of_indices = _on_stack(types.int64)
