"""What `check` does: tell a file's kind, and try it as the real command would."""
