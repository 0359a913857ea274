"""Fits to a user's measurements."""
