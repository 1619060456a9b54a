"""Policies that decide where each shelf stands."""
