"""Every figure, drawn from findings and frames.

`style` holds what they share. `maps` and `cells` draw the grid, `networks` and `layouts` a
network, and `scenes` and `films` what moves. Each other module draws one command's figures.
"""
