"""From what the user names to the bytes and text of each file."""
