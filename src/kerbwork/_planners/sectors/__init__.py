"""Divide kerbs into compact, evenly loaded sectors, and group the sectors into areas.

This is a capacitated p-median problem. Each sector has one of its kerbs as its centre (the
median). A plan costs the sum, over all kerbs, of weight times distance to the centre. A sector's
load must lie between a lower and an upper limit, which together are called the band. Where kerbs
lie on streets, each sector should also be connected. An area is one supervisor's group of sectors.
"""
