"""Work done in a child process: everything that touches Gmsh, and meshio's readers.

Gmsh keeps global state, takes over Ctrl-C and stays broken after an error; some meshio readers
exit or loop on a damaged file. A child contains all of that and allows a time limit.
"""
