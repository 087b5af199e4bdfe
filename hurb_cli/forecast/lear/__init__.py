"""Regularised regression for each hour, after Lago, Marcjasz, De Schutter and Weron (2021)."""
