"""The kinds of figure. Each returns None where a study has nothing to show in it."""
