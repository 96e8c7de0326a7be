"""What the library raises and warns."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class SolveError(RuntimeError):
    """A solve gave no picture: the problem is infeasible, or the solver failed."""


class DoubtWarning(UserWarning):
    """A task has reason to doubt its result, or had to guess what its input meant."""


class ConvergenceWarning(UserWarning):
    """A solve ended before it met its tolerance."""
