"""Between the arrays that users hold and the pictures that tasks work on."""
