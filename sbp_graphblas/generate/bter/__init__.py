"""A-BTER (Slota et al., SC 2019): graphs with a given profile and mixing parameter.

profile → scaling → affinity blocks → shift to μ → Chung-Lu weights → edge skipping.
"""
