"""Influence maximisation: General Degree Discount (Nguyen and Yoo), OPIM-C and two baselines."""
