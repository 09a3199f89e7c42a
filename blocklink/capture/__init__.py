"""What was on the wire: recording it, reading it back, and putting it into words."""
