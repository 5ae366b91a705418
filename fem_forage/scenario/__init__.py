"""What the user asked for. This stage imports no numerical library, so its errors come at once."""
