"""Results as pictures and pages: figures, the animated linkage, and the one-file report."""
