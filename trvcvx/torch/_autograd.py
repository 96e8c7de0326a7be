"""How results that the solver found enter autograd's graph."""

from typing import Any, NoReturn

import torch
from torch import Tensor

from ..model.errors import InputError


class WithSlopes(torch.autograd.Function):
    """``values``, one for each item of the batch ``x``, whose gradients are ``slopes``."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, values: Tensor, slopes: Tensor) -> Tensor:
        ctx.save_for_backward(x, slopes)
        return values.clone()

    @staticmethod
    def backward(ctx: Any, *upstream: Tensor) -> tuple[Tensor, None, None]:
        x, slopes = ctx.saved_tensors
        return upstream[0][:, None, None, None] * WithoutDerivative.apply(slopes, x), None, None


class WithoutDerivative(torch.autograd.Function):
    """``result``, which depends on ``inputs``. If detached, it would silently mistrain them."""

    @staticmethod
    def forward(ctx: Any, result: Tensor, *inputs: Any) -> Tensor:
        return result.clone()

    @staticmethod
    def backward(ctx: Any, *upstream: Tensor) -> NoReturn:
        raise InputError(
            "autograd cannot pass through prox, or take a second derivative, of a "
            "RotoTranslational; detach the result, or use the module's value as a loss"
        )
