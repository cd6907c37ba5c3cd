"""Choosing the device that a network runs on, moving it there, and checking that it computes what the CPU does."""

import copy
import sys
from collections.abc import Callable, Iterator
from typing import TypeVar

import torch
from torch import Tensor, nn
from torch.nn.modules.batchnorm import _BatchNorm
from torch.nn.modules.dropout import _DropoutNd

from preictal.errors import InputError, check_choice

_KINDS = ("auto", "cuda", "mps", "cpu")
_TOLERANCE = 0.05  # of a result's own size. Rounding stays far below it, and a wrong kernel misses by about 1
_NEGLIGIBLE = 1e-3  # of all gradients' size. Some are zero but for rounding, such as a bias's before batch norm
_M = TypeVar("_M", bound=nn.Module)


def is_present(name: str) -> bool:
    kind, _, number = name.partition(":")
    check_choice("device", kind, _KINDS)
    present = torch.cuda.is_available() if kind == "cuda" else kind != "mps" or torch.backends.mps.is_available()
    return present and (
        not number or (kind == "cuda" and number.isdecimal() and int(number) < torch.cuda.device_count())
    )


def choose_device(name: str) -> str:
    """`auto` is CUDA or the CPU. MPS must be asked for, since PyTorch has had wrong gradients there."""
    if name == "auto":
        return "cuda" if torch.cuda.is_available() else "cpu"
    if not is_present(name):
        raise InputError(f"PyTorch finds no device {name!r} here. Use --device auto.")
    return name


def room_on(device: str) -> int:
    """The bytes of windows that may lie on the device itself. MPS has no memory of its own."""
    if device.startswith("cuda"):
        return int(torch.cuda.mem_get_info(device)[0]) // 3
    return sys.maxsize if device == "cpu" else 0


def staged(x: Tensor, device: str) -> Tensor:
    """In memory from which the device can copy it while it works."""
    if not device.startswith("cuda"):
        return x
    with torch.cuda.device(device):
        return x.pin_memory()


def moved(network: _M, device: str) -> _M:
    if device.startswith("mps"):
        avoid_channels_last(network)
    return network.to(device)


def avoid_channels_last(network: nn.Module) -> None:
    """On MPS, batch norm crashes or gives wrong gradients on such maps (PyTorch issues 175189 and 181411)."""
    network.to(memory_format=torch.contiguous_format)  # type: ignore[call-overload]
    for layer in network.modules():
        if isinstance(layer, _BatchNorm):
            layer.register_forward_pre_hook(_contiguous_input)
            layer.register_forward_hook(_contiguous_gradient)


def _contiguous_input(layer: nn.Module, inputs: tuple[Tensor]) -> Tensor:
    return inputs[0].contiguous()


def _contiguous_gradient(layer: nn.Module, inputs: tuple[Tensor], output: Tensor) -> None:
    if output.requires_grad:
        output.register_hook(Tensor.contiguous)


def disagreement(network: _M, device: str, *steps: Callable[[_M, str], Tensor]) -> str:
    """How one step on the device differs from the CPU's, as a clause. Empty if they agree. The network is not changed.

    A step goes from a network and its device to a loss. Devices draw different random numbers, so dropout is off, and
    the first step is taken that draws none of its own. If all do, the device need only give finite numbers.
    """
    exact = torch.backends.cudnn.flags(enabled=True, deterministic=True, allow_tf32=False)
    with torch.random.fork_rng([]), exact:
        for step in steps:
            before = torch.get_rng_state()
            expected = _results(network, "cpu", step)
            if comparable := torch.equal(before, torch.get_rng_state()):
                break
        try:
            found = _results(network, device, step)
        except (RuntimeError, TypeError) as error:
            return f"it fails there ({str(error).strip().partition(chr(10))[0].rstrip('.')})"
    return next(_differences(expected, found, comparable), "")


def _results(network: _M, device: str, step: Callable[[_M, str], Tensor]) -> dict[str, Tensor]:
    twin = moved(copy.deepcopy(network), device).train()
    for layer in twin.modules():
        if isinstance(layer, _DropoutNd):
            layer.eval()
        elif isinstance(layer, nn.RNNBase | nn.MultiheadAttention):
            layer.dropout = 0.0
    loss = step(twin, device)
    loss.backward()
    results = {"the loss": loss}
    results |= {f"the gradient of {name}": p.grad for name, p in twin.named_parameters() if p.grad is not None}
    return {name: value.detach().cpu() for name, value in results.items()}


def _differences(expected: dict[str, Tensor], found: dict[str, Tensor], comparable: bool) -> Iterator[str]:
    whole = torch.stack([value.norm() for value in expected.values()][1:]).norm()
    for name, value in expected.items():
        if not value.isfinite().all():  # the training will say that it diverges
            continue
        if name not in found or not found[name].isfinite().all():
            yield f"{name} is no finite number there"
        elif comparable and (found[name] - value).norm() > _TOLERANCE * value.norm() + _NEGLIGIBLE * whole:
            yield f"{name} differs from the CPU's"
