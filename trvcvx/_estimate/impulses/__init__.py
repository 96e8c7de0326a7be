"""Which of a picture's pixels are impulses."""
