"""What is drawn cuts the plane into areas, and the water is chosen among them. See `choice`."""
