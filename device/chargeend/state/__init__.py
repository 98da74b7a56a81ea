"""The saved state: its writer, and readers that load only when there is a state to open."""
