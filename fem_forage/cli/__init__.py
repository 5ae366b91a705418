"""The command line. Commands import the numerical stack only once their input is known good."""
