"""Every figure. `style` holds what they share; each other module draws one command's figures."""
