"""The two market makers, as pure functions on nodes: no database and no money.

Outcomes are whole ticks 0..N, and shares are whole millionths.
"""
