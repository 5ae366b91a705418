"""The small language the kernels are written in: SIMD lanes and short vectors for Numba."""
