"""The fish: forces, schemes and compiled kernels. This stage sees only arrays."""
