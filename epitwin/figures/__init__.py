"""Every figure, drawn from findings and frames.

`style` holds what they share, and `fonts` finds fonts for other scripts. `maps` and `cells` draw
the grid, `networks` and `layouts` a network, `grounds` what decides a verdict, and `stage`,
`scenes` and `films` what moves. `charts` turns any figure into the report's charts. Each other
module draws one command's figures.
"""
