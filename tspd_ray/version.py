"""The release number, below everything that records it."""

__version__ = "1.0.0"
