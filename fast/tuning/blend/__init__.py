"""The network that weighs ``inpaint``'s fills against each other."""
