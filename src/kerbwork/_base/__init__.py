"""What every layer needs: faults, limits, atomic files and wording."""
