"""Scenarios and their keys as text: comments, schema, HTML and the words on axes."""
