"""What fish do beyond their forces, one `BEHAVIOUR` to a file. See `school.behaviour`."""
