"""Sets of points in the plane and in space, whatever they stand for."""
