"""The page, figures and timing sheets that explain a plan."""
