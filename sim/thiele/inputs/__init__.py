"""What users give us: quantities with units, validated tables and text files."""
