"""Pictures and colours that the scenes are made of."""
