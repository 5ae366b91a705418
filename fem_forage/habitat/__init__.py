"""The solved surroundings of the fish: mesh, walls, current and fields."""
