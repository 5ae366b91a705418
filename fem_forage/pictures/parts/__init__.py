"""What pictures are put together from: axes, colours, letters, water and legends."""
