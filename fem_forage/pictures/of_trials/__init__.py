"""Pictures of one trial's fish."""
