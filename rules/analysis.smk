# Analyses that need solves of their own.
