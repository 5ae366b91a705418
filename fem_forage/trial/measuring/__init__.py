"""The geometry behind the observers: shapes of schools, splits, and stays in regions."""
