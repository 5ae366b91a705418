"""From the lines of a drawing to rings and walls."""
