"""One reader per file format. Each gives a `Drawing` or, for meshes, `Cells`."""
