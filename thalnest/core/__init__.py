"""What every layer needs: errors, parameters, units, progress bars and the launcher."""
