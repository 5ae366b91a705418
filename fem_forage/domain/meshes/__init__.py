"""Readers of meshes, and their reduction to triangles or tetrahedra."""
