"""HTML and LaTeX reports, the replication's, and exports."""
