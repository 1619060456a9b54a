"""The grid, its QR codes, floor files and generators."""
