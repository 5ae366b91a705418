"""Sizes past which input is refused before anything is allocated (see docs/scenario.md)."""

SCENARIO_BYTES = 10_000_000
GEOMETRY_BYTES = 200_000_000
DROPPED_BYTES = 1_000_000_000  # all files that were dropped on the editor and wait to be saved
OUTLINE_VERTICES = 1_000_000
WALL_VERTICES = 150_000
SURFACE_TRIANGLES = 500_000
FACETS = 6_000  # a surface with more triangles is simplified to this many
UNSIMPLIFIED_FACETS = 20_000  # or, up to here, kept whole if that would change its volume
PIXELS = 100_000_000
CELLS = {2: 1_000_000, 3: 400_000}
MESHING_SECONDS = 600
STEPS = 100_000_000
FISH = 1_000_000
FISH_WITHOUT_CUTOFF = 50_000
FIELDS = 32
SPECIES = 32
REGIONS = 100
FRAMES = 10_000_000
TRACK_BYTES_IN_MEMORY = 2_000_000_000
FILM_BYTES = 1_000_000_000
FILM_POSITIONS = 50_000_000  # frames times fish
FITTED_KEYS = 40
SWEEP_POINTS = 100_000
SWEEP_TRIALS = 100_000_000
THREADS = 1024
MAGNITUDE = 1e30
