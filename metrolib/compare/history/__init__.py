"""An instrument's history: its changes, its drift and its control chart."""
