"""Offers, clearing, settlement and order files."""
