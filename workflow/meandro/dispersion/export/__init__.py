"""The measured weather, in the files of other dispersion models.

Start in `hours`. `aermod` and `gral` each lay those hours out, and `note` explains them.
"""
