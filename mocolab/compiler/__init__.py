"""All that sets numba up or uses its private parts. CONTRIBUTING.md says what to check when numba is upgraded."""
