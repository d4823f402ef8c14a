"""Elementary functions at a point, each with an error bound that is derived beside its code.

Throughout, u = 2⁻⁵³ bounds the relative error of one rounding. The derivations count errors to first
order in u, and every bound used leaves a margin far above the terms in u².
"""
