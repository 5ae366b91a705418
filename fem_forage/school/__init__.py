"""The fish: forces, schemes and compiled kernels. It is given a `Model` and arrays."""
