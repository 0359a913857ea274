"""Each paper's own figures and methods, to set beside the cases' results. A case of your own needs none of this."""
