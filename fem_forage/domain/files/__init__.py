"""What the readers of geometry files share, and the choice among them."""
