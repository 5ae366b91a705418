"""What the arrays of a mesh or a hydraulic result mean: the current, the depth, and what is wet."""
