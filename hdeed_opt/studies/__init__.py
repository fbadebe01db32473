"""Experiments made of many solves. Each returns DataFrames."""
