"""`nightpulse doctor --benchmark`: is this machine fast enough for these settings?"""
