"""A run: its planning, its tasks and their execution. Modules are imported by name, to keep start-up short."""
