"""The sizes that are compiled into the kernels."""

#: A patch's side, a group's size, and how far apart its members may lie.
SIDE, GROUP, RADIUS = 6, 32, 10
