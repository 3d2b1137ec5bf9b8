"""The jobs a user asks for, each joining several rooms."""
