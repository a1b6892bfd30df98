"""One reader for each file format, and the instance generator."""
