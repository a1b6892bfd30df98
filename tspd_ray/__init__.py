"""tspd-ray."""
