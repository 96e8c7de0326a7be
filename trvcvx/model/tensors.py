"""Reading PyTorch's tensors as arrays, without importing PyTorch."""

import sys
from typing import Any

from .errors import InputError

_NUMPY_FLOATS = ("torch.float16", "torch.float32", "torch.float64")


def unwrapped(name: str, values: Any) -> Any:
    """The numbers of a tensor as a NumPy array. Anything else comes back as it is.

    The tensor may need a gradient, be sparse, or lie on any device. Floats that NumPy lacks, such
    as bfloat16, become float32.
    """
    # Whoever has a tensor has imported PyTorch.
    tensor_type: Any = getattr(sys.modules.get("torch"), "Tensor", ())
    if not isinstance(values, tensor_type):
        return values
    try:
        tensor = values.detach().cpu().to_dense()
        if tensor.is_floating_point() and str(tensor.dtype) not in _NUMPY_FLOATS:
            tensor = tensor.float()
        return tensor.numpy(force=True)
    except (RuntimeError, TypeError) as error:
        raise InputError(
            f"{name} is a tensor whose values cannot be read ({error}); pass a plain tensor"
        ) from error
