"""What the workbench knows and does, with no screen in it: its folder, the spec files and their runs."""
