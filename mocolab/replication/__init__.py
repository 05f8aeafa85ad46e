"""The VS-RLS study: its experiments, its published figures, and how ours compare with them.

`published.csv` holds the figures of tables 1 to 3 of X. Ren, M. Wang, G. Dai, Z. Liang, Q. Liu, S. Yang and
M. Li, "Variable Search Stepsize for Randomized Local Search in Multi-Objective Combinatorial Optimization".
They are used for the comparison and for nothing else.
"""
