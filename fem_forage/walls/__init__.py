"""The mesh's boundary as reflecting walls: rays, and the indexes that speed them up."""
