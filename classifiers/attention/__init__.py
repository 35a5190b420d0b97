"""Attention from coherence and bicoherence (Lee and Yoo 2013)."""
