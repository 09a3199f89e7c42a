"""Paper working: private numbers, suspension, and the written authority for each failure."""
