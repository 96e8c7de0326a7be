"""The kernels of the steps beside this folder. Numba is loaded only when one is needed."""
