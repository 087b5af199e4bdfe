"""Delivery days, time series, and the files and services that they come from."""
