"""The alternating direction method of multipliers, in its convergent form and in that of the thesis."""
