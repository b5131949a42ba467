"""Refits of a chosen model, its predictions, and their validation.

An array's axis of "classes" has length 1 unless the outcome has three classes or more.
"""
