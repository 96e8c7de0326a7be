"""Finding the pixels that a picture marks as unknown."""
