"""Foliage after ITU-R P.833-8: a mean loss, and fading in the wind. It can stand in front of any link."""
