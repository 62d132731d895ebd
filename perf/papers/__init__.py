"""A module for each paper, whose section() runs its experiments and gives blocks of Markdown."""
