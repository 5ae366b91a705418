"""What is stored and loaded: formats, migrations, statistics, and the objects that users hold."""
