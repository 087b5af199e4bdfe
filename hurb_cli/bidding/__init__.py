"""The bidding methods: a problem, a forecast and a solver in, offers out."""
