"""The coupling: field and fish advanced together, and observed. All in memory."""
