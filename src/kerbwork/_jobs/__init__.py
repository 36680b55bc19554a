"""What a user asks for, one file each. A job returns data and prints nothing."""
