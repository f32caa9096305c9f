"""Studies that are made before a plant is built: campaigns, transients and wheel curves."""
