"""Whom to reach first: General Degree Discount (Nguyen and Yoo), and what it is compared with."""
