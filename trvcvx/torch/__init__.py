"""F in PyTorch, as a loss and as a proximal map. Needs the ``torch`` extra."""

try:
    from ._module import RotoTranslational
except ModuleNotFoundError as error:
    if error.name != "torch":
        raise
    raise ImportError('install trvcvx with its "torch" extra') from error

__all__ = ["RotoTranslational"]
