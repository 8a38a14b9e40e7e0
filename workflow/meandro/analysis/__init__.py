"""A record in; its windows' statistics, fits, episodes and composites out.

Start in `night`, whose two functions run it all. `campaign` joins nights.
"""
