"""Where fitted numbers are kept, so that they can be found and fitted again."""


class Tuning:
    """A record of the numbers that one task or estimator was fitted with, rather than derived.

    Its fields are read when they are used, never at import, so that ``python -m fast.tuning`` can
    vary them.
    """
