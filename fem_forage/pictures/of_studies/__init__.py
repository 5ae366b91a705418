"""Pictures of a sweep along its keys."""
