"""What the five papers print, and our figures beside it."""
