"""The workbench: screens in a browser that edit spec files, and run what the command line runs."""
