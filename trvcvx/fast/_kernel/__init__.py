"""All that is compiled, or knows the machine. It imports nothing from the method above it."""
