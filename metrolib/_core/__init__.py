"""What every layer needs: errors, specs, files."""
