"""The file of `--no-fly`. `shapes.py` reads it, and `zones.py` makes an instance's zones of its shapes."""
