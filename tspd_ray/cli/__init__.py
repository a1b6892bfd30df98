"""The `tspd` command. Each command imports what it needs when it runs, to keep start-up fast."""
