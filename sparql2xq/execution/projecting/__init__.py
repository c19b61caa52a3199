"""Giving a store only what a plan reads. `needs` tells what that is, and `executor` holds it."""
