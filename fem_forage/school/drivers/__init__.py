"""Where fish sit among rows and lanes, who meets whom, and the solve for the alignment."""
