"""Finding out what each fitted number is worth, and fitting them again."""
