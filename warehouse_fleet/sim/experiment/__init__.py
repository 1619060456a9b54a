"""Sweeps of simulations over floors, fleet sizes, policies and seeds."""
