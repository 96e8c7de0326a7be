"""A module for each format, with a ``read`` and, unless it is only read, a ``write``."""
