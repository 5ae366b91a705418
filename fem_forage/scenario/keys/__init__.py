"""What all tables are made of: how keys are declared, named, checked and set."""
