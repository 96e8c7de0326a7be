"""A picture's two regions: whether it has any, which they are, and their colours."""
