"""Flow with jets and eddies: the Navier-Stokes equations in flat water."""
