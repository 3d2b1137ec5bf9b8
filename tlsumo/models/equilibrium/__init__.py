"""User equilibrium with turns as links, and junction delays that depend on the signals."""
