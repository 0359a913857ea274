"""Results and their files, pictures and report."""
