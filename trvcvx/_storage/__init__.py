"""Solutions and checkpoints on disk, and writing any file atomically."""
