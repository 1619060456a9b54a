"""A ROS 2 fleet controller for shelf-carrying robots on a QR-code grid."""

__version__ = "0.1.0"
