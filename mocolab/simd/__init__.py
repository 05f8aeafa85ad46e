"""Hand-written vector code for LLVM. Whatever needs AVX-512 has a plain twin beside it, with the same results."""
