"""The suites: fixed instances with reference hypervolumes, and algorithms' results on them."""
