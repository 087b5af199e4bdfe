"""Past prices in, a forecast with its uncertainty out."""
