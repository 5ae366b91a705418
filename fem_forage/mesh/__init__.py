"""The water as cells: sizing, meshing and point location."""
