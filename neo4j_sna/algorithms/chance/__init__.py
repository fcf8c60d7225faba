"""How sure an answer is: tests against chance, and sensitivity to missing edges."""
