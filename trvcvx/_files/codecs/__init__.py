"""One module for each format, with a ``read`` and a ``write``."""
