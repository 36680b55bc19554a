"""What the app has done in workers. Each function takes its line to the app first."""
