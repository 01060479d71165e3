"""Keys, buttons, clicks and touches."""
