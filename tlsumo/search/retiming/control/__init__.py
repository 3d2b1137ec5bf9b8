"""How a search may vary each controller, a file for each. Every move keeps within the template."""
