"""Shelves, goods and requests, and their store on disk."""
