"""The water as cells: sizing, meshing, point location and walls."""
